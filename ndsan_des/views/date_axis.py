"""Round dates to label an axis with."""

from datetime import datetime, timedelta
from itertools import count, takewhile

from ndsan_des.model.calendars.clock import Clock
from ndsan_des.model.calendars.dates import spoken_day

_MINUTES = 1, 5, 15, 60, 180, 360, 720, 1440, 2 * 1440, 7 * 1440, 14 * 1440
_MONTHS = 1, 2, 3, 6, 12, 24, 60, 120, 600, 1200, 12_000
_A_MONDAY = datetime(1900, 1, 1)


def date_ticks(clock: Clock, first: float, last: float, most: int) -> list[tuple[float, str]]:
    """At most about so many times on the clock, each with its words."""
    low, high = clock.date_of(first), clock.date_of(last)
    if not (low and high):
        return []
    rough = (high - low).total_seconds() / 60 / most
    if minutes := next((step for step in _MINUTES if step >= rough), None):
        step = timedelta(minutes=minutes)
        dates = (_A_MONDAY + n * step for n in count(-((_A_MONDAY - low) // step)))
    else:
        months = next((step for step in _MONTHS if step * 43_830 >= rough), _MONTHS[-1])
        numbers = takewhile(
            lambda n: n < 120_000,
            count(-(-(12 * low.year + low.month - 1) // months) * months, months),
        )
        dates = (datetime(n // 12, n % 12 + 1, 1) for n in numbers)
    ticks, year = [], None
    for day in takewhile(lambda day: day <= high, (day for day in dates if day >= low)):
        text = spoken_day(day, has_weekday=False, has_year=day.year != year or not minutes)
        text, year = text.removeprefix("1 ") if not minutes else text, day.year
        ticks.append((clock.time_of(day), f"{day:%H:%M}" if day.hour or day.minute else text))
    return ticks


def working_ticks(clock: Clock, first: float, last: float, most: int) -> list[tuple[float, str]]:
    """The same for an axis of working time. Of dates in one rest, the last stands for them all."""
    time = clock.working()
    ends = (float(time.start_at(time.amount(end))) for end in (first, last))
    ticks = date_ticks(clock, next(ends), next(ends), most)
    return list({float(clock.worked(tick)): text for tick, text in ticks}.items())
