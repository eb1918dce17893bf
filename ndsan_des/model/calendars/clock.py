"""A model's clock. With a start, it is the time elapsed since then, 24 hours to the day."""

import math
from collections.abc import Mapping
from datetime import date, datetime, timedelta

import numpy as np

from ndsan_des.model.calendars.calendar import BUILT_IN, Calendar
from ndsan_des.model.calendars.dates import (
    DAY,
    Moment,
    as_moment,
    close_of,
    opening_of,
    spoken_day,
    written,
)
from ndsan_des.model.calendars.units import seconds_in
from ndsan_des.model.calendars.working_time import PLAIN, CalendarTime, Times, WorkingTime
from ndsan_des.model.errors import InputError
from ndsan_des.model.numbers import moment

_LATEST = datetime(9999, 12, 30)


class Clock:
    def __init__(
        self, start: date | None, unit: str | None, calendars: Mapping[str, Calendar]
    ) -> None:
        self.origin = None if start is None else opening_of(start)
        self.seconds = seconds_in(unit) or 1.0  # in one unit
        self.calendars = {**calendars, **{k: v for k, v in BUILT_IN.items() if k not in calendars}}
        self._working: dict[str, WorkingTime] = {}

    def __bool__(self) -> bool:
        """Whether it has dates."""
        return self.origin is not None

    def working(self, calendar: str | None = None) -> WorkingTime:
        """The working time of a calendar, or of the first."""
        if self.origin is None:
            return PLAIN
        name = calendar or next(iter(self.calendars))
        if name not in self._working:
            self._working[name] = CalendarTime(self.calendars[name], self.origin, self.seconds)
        return self._working[name]

    def worked(self, time: Times) -> Times:
        """How much working time of the first calendar has gone by at a time."""
        working = self.working()
        return working.duration(working.work_at(time))

    def shift_from(self, other: "Clock") -> float:
        """What to add to a time on another clock, for the same moment on this one."""
        return self.time_of(other.origin) if self.origin and other.origin else 0.0

    def time_of(self, when: Moment, *, is_end: bool = False) -> float:
        """A day without a time stands for its beginning, or else its end."""
        if not isinstance(when, date):
            return when
        if self.origin is None:
            raise InputError(
                f"{written(when)} is a date, but the model has no start; add one, or use --start"
            )
        elapsed = (close_of(when) if is_end else opening_of(when)) - self.origin
        return round(elapsed.total_seconds() * 1000) / (self.seconds * 1000)

    def deadline(self, given: object, what: str = "the deadline") -> float:
        """A time to be done by: a number, or a date."""
        if isinstance(given, str | date):
            return self.time_of(as_moment(given, what), is_end=True)
        return moment(given, what)

    def date_of(self, time: float) -> datetime | None:
        """To the nearest minute. There is none for never, or beyond the year 9999."""
        assert self.origin
        seconds = time * self.seconds + self.origin.second
        if not abs(seconds) < (_LATEST - self.origin).total_seconds():
            return None
        return self.origin.replace(second=0) + timedelta(minutes=math.floor(seconds / 60 + 0.5))

    def iso(self, time: float) -> str | None:
        when = self.date_of(time)
        return when.isoformat(timespec="minutes") if when else None

    def spoken(
        self,
        time: float,
        *,
        has_time: bool | None = None,
        is_end: bool = True,
        has_weekday: bool = True,
    ) -> str:
        """As in "Fri 1 Oct 2027", with the time of day if the unit is less than a day.

        Without that, an end at midnight belongs to the day before.
        """
        if (when := self.date_of(time)) is None:
            return (
                "after the year 9999" if time < math.inf else "?" if math.isnan(time) else "never"
            )
        if self.seconds < DAY.total_seconds() if has_time is None else has_time:
            return f"{spoken_day(when, has_weekday=has_weekday)} {when:%H:%M}"
        return spoken_day(when - timedelta(seconds=is_end and time > 0), has_weekday=has_weekday)

    def rest_days(self, first: float, last: float) -> list[tuple[float, float]]:
        """The stretches of whole days without work, on the first calendar, between two times."""
        ends = [self.date_of(time) for time in (first, last)] if self else []
        if not (ends and ends[0] and ends[1]) or (ends[1] - ends[0]).days > 20 * 366:
            return []
        days = (ends[1].date() - ends[0].date()).days + 2
        midnights = np.array([self.time_of(ends[0].date() + n * DAY) for n in range(days)])
        is_rest = np.diff(self.working().work_at(midnights)) == 0
        turns = midnights[np.flatnonzero(np.diff(is_rest, prepend=False, append=False))].tolist()
        return list(zip(turns[::2], turns[1::2], strict=True))
