"""A calendar: the working hours of each day of the week, and the days that differ."""

import re
from collections import Counter, abc
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, TypeAlias

from ndsan_des.model.calendars.dates import DAY, WEEKDAYS, as_date
from ndsan_des.model.errors import InputError, quote
from ndsan_des.model.numbers import number, show

Shifts: TypeAlias = tuple[
    tuple[int, int], ...
]  # in minutes from midnight; a night shift ends later
Hours: TypeAlias = str | abc.Iterable[str]

DAY_MINUTES = 24 * 60
OFFICE_HOURS = ("08:00-12:00", "13:00-17:00")

_SHIFT = re.compile(r"(\d\d?)(?::([0-5]\d))? *[-\u2013] *(\d\d?)(?::([0-5]\d))?", re.ASCII)
_MOST_DAYS = 40_000  # that differ from their week


@dataclass(frozen=True, init=False)
class Calendar:
    """When work can be done. With no arguments, it is 8 to 12 and 1 to 5, Monday to Friday.

    ``week`` names the working days, as in "Mon-Thu, Sat", or maps days to their own hours.
    ``holidays`` are dates, or ranges such as "2027-12-24..2027-12-31". ``exceptions`` maps the
    same to other hours, and stands above them. ``day`` is the hours that a duration of one day
    takes: by default, those of the most usual working day.
    """

    week: tuple[Shifts, ...]  # from Monday
    exceptions: tuple[tuple[date, Shifts], ...]  # holidays too
    day: float

    def __init__(
        self,
        week: str | abc.Iterable[str] | abc.Mapping[str, Hours] = "Mon-Fri",
        hours: Hours | None = None,
        holidays: abc.Iterable[date | str] = (),
        exceptions: abc.Mapping[Any, Hours] | None = None,
        *,
        day: float | None = None,
    ) -> None:
        if isinstance(week, abc.Mapping) and hours is not None:
            raise InputError("week gives each day its hours, so leave out hours")
        if not isinstance(exceptions, abc.Mapping | None):
            raise InputError('exceptions takes dates with their hours: {2027-01-09: "08:00-12:00"}')
        usual = OFFICE_HOURS if hours is None else hours
        by_days = week if isinstance(week, abc.Mapping) else dict.fromkeys(_listed(week), usual)
        weekly = {n: _shifts(own) for days, own in by_days.items() for n in weekdays(days)}
        days = tuple(weekly.get(n, ()) for n in range(7))
        if not any(days):
            raise InputError("it has no working time; give at least one day of the week some hours")
        special: dict[date, Shifts] = {}
        for dates, own in [*((one, ()) for one in _listed(holidays)), *(exceptions or {}).items()]:
            special |= dict.fromkeys(_dates(dates), _shifts(own))
            if len(special) > _MOST_DAYS:
                raise InputError(f"it has more than {_MOST_DAYS:,} holidays and exceptions")
        differing = sorted(item for item in special.items() if item[1] != days[item[0].weekday()])
        vars(self).update(week=days, exceptions=tuple(differing))
        vars(self).update(day=self.usual_day if day is None else number(day, "day"))
        if not 0 < self.day <= 24:
            raise InputError(f"day is {show(self.day)}; give the hours in a working day, up to 24")

    @property
    def usual_day(self) -> float:
        lengths = Counter(
            sum(end - start for start, end in shifts) for shifts in self.week if shifts
        )
        return max(lengths, key=lambda minutes: (lengths[minutes], minutes)) / 60


def shift_text(shift: tuple[int, int]) -> str:
    start, end = shift
    ends = start, end if end <= DAY_MINUTES else end - DAY_MINUTES
    return "-".join(f"{minutes // 60:02}:{minutes % 60:02}" for minutes in ends)


def _listed(given: Any) -> list[Any]:
    if isinstance(given, str):
        return [item.strip() for item in given.split(",") if item.strip()]
    items = list(given) if isinstance(given, abc.Iterable) else [] if given is None else [given]
    for item in items:
        if not isinstance(item, str | date):
            raise InputError(f"{quote(item)} is not a day, a date or hours")
    return items


def weekdays(text: object) -> list[int]:
    def weekday(word: str) -> int:
        for n, name in enumerate(WEEKDAYS):
            if len(word := word.strip()) >= 2 and name.lower().startswith(word.lower()):
                return n
        raise InputError(f"{quote(word)} is no day of the week; write as in Mon-Thu, Sat")

    found = []
    for item in _listed(str(text)):
        first, _, last = item.replace("\u2013", "-").partition("-")
        start, end = weekday(first), weekday(last or first)
        found += [(start + n) % 7 for n in range((end - start) % 7 + 1)]
    return found


def _shifts(hours: Hours) -> Shifts:
    """One that ends no later than it starts ends the next day. Those that overlap are merged."""
    shifts: list[tuple[int, int]] = []
    for start, end in sorted(map(_shift, _listed(hours))):
        if shifts and start <= shifts[-1][1]:
            start, end = shifts[-1][0], max(shifts.pop()[1], end)
        shifts.append((start, min(end, start + DAY_MINUTES)))
    return tuple(shifts)


def _shift(text: object) -> tuple[int, int]:
    found = _SHIFT.fullmatch(str(text).strip())
    parts = [int(part or 0) for part in found.groups()] if found else [99] * 4
    start, end = parts[0] * 60 + parts[1], parts[2] * 60 + parts[3]
    if start >= DAY_MINUTES or end > DAY_MINUTES:
        raise InputError(f'the hours {quote(text)} are not like "08:00-12:00", on a 24-hour clock')
    return start, end if end > start else end + DAY_MINUTES


def _dates(given: object) -> list[date]:
    ends = [as_date(end, "a holiday or exception") for end in str(given).split("..", 1)]
    if any(isinstance(end, datetime) and (end.hour or end.minute) for end in ends):
        raise InputError(f"{quote(given)} has a time of day; give an exception with other hours")
    first, last = (date(end.year, end.month, end.day) for end in (ends[0], ends[-1]))
    if last < first:
        raise InputError(f"the range {quote(given)} ends before it begins")
    return [first + n * DAY for n in range((last - first).days + 1)]


BUILT_IN = {"office": Calendar(), "elapsed": Calendar("Mon-Sun", "00:00-24:00")}
