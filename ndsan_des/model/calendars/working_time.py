"""Arithmetic in working time, on single times and on arrays of them alike.

*Work* is how much working time has gone by since the clock's zero. Across a rest, one amount of
work has a whole stretch of clock times, such as Friday 17:00 to Monday 08:00: a start takes the
last of them, and a finish the first. Work is counted in whole milliseconds, so that rounding can
never tip a finish into the next morning, and both engines agree to the last bit.
"""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ndsan_des.model.calendars.calendar import Calendar
from ndsan_des.model.calendars.dates import DAY, opening_of
from ndsan_des.model.numbers import Floats

Times: TypeAlias = Any  # a float, or an array of them

_MINUTE, _DAY, _WEEK = 60_000.0, 86_400_000.0, 604_800_000.0
_MOST_STEPS = 400_000
_TABLED_DAYS = 3660  # after the start. Beyond the table, and its exceptions, weeks repeat.


class WorkingTime:
    """This base never rests, and rounds nothing: it is the time of a model that has no dates."""

    def amount(self, duration: Times) -> Times:
        """A duration in the model's unit, as work."""
        return duration

    def duration(self, work: Times) -> Times:
        return work

    def share(self, work: Times, share: float) -> Times:
        return work * share

    def work_at(self, time: Times) -> Times:
        return time

    def start_at(self, work: Times) -> Times:
        return work

    def finish_at(self, work: Times) -> Times:
        return work

    def between(self, first: Times, last: Times) -> Times:
        """The working time from one clock time to another, in the model's unit."""
        return self.duration(self.work_at(last) - self.work_at(first))

    @property
    def pace(self) -> float:
        """How much of the clock a unit of working time takes, in the long run."""
        return 1.0

    def moved(self, time: Times, work: Times) -> Times:
        """So much work later, landing like a finish, or so much earlier, landing like a start."""
        if not np.any(work):
            return time
        reached = self.work_at(time) + work
        landed = (self.finish_at if np.max(work) > 0 else self.start_at)(reached)
        return landed if np.all(work) else np.where(work, landed, time)


PLAIN = WorkingTime()


class CalendarTime(WorkingTime):
    """``unit`` is the seconds in a unit of the clock, whose zero is at ``origin``."""

    def __init__(self, calendar: Calendar, origin: datetime, unit: float) -> None:
        self._clock_unit = unit * 1000
        self._starts, self._ends = _intervals(calendar, origin)
        self._after = np.cumsum(self._ends - self._starts)
        self._before = self._after - (self._ends - self._starts)
        self._shifts_by_time = _counter(self._ends)
        zero = self._work(0.0)
        self._before, self._after = self._before - zero, self._after - zero
        self._shifts_by_work = _counter(self._after)
        self._rested = self._starts - self._before
        self._clock_range = self._starts[0] + _WEEK, self._ends[-1] - _WEEK
        self._work_range = tuple(self._work(np.array(self._clock_range)))
        self._weekly = float(self._work(self._clock_range[0] + _WEEK) - self._work_range[0])
        self._work_unit = self._clock_unit
        if self._clock_unit >= _DAY:
            is_a_day = self._clock_unit == _DAY
            self._work_unit = (
                calendar.day * 3.6e6 if is_a_day else self._weekly * self._clock_unit / _WEEK
            )

    def amount(self, duration: Times) -> Times:
        return np.rint(duration * self._work_unit)

    @property
    def pace(self) -> float:
        return _WEEK / self._weekly * self._work_unit / self._clock_unit

    def duration(self, work: Times) -> Times:
        return work / self._work_unit

    def tabled(self) -> tuple[Floats, tuple[float, ...]]:
        """Its shifts and its constants, for the compiled loops."""
        shifts = np.column_stack([self._starts, self._ends, self._before, self._after])
        return shifts, (
            *self._clock_range,
            *self._work_range,
            self._weekly,
            self._clock_unit,
            self._work_unit,
        )

    def share(self, work: Times, share: float) -> Times:
        return np.rint(work * share)

    def work_at(self, time: Times) -> Times:
        ticks = np.rint(time * self._clock_unit)
        return _weekly(self._work, ticks, self._clock_range, (_WEEK, self._weekly))

    def start_at(self, work: Times) -> Times:
        return self._time_at(work, 0)

    def finish_at(self, work: Times) -> Times:
        return self._time_at(work, 1)

    def _time_at(self, work: Times, back: int) -> Times:
        within = partial(self._ticks, back)
        return _weekly(within, work, self._work_range, (self._weekly, _WEEK)) / self._clock_unit

    def _work(self, ticks: Times) -> Times:
        shift = self._shifts_by_time(ticks)
        return self._before[shift] + np.maximum(ticks - self._starts[shift], 0)

    def _ticks(self, back: int, work: Times) -> Times:
        """A finish belongs to the shift in which its last millisecond was."""
        return work + self._rested[self._shifts_by_work(work - back)]


def _counter(ends: Floats) -> Callable[[Times], Any]:
    """How many of some rising ends are at or before a value that lies among them.

    Most shifts end on the half hour, so the answer for every half hour makes a small table.
    """
    step = float(np.gcd.reduce(np.diff(ends).astype(np.int64)))
    if (ends[-1] - ends[0]) / step > _MOST_STEPS:
        return partial(ends.searchsorted, side="right")
    table = ends.searchsorted(np.arange(ends[0], ends[-1] + step, step), "right").astype(np.int32)
    return partial(_looked_up, table, ends[0], step)


def _looked_up(table: NDArray[np.int32], first: float, step: float, value: Times) -> Any:
    return table[np.intp((value - first) / step)]


def _weekly(
    table: Callable[[Times], Times], x: Times, ends: tuple[float, ...], week: tuple[float, float]
) -> Times:
    """Look up in a table, and beyond its ends go by whole weeks: so much in, so much out."""
    low, high = ends
    if (
        low <= x <= high
        if isinstance(x, float)
        else not x.size or low <= x.min() <= x.max() <= high
    ):
        return table(x)
    finite = np.where(np.isfinite(x), x, low)
    beyond = finite - np.clip(finite, low, high)
    weeks = np.sign(beyond) * np.ceil(np.abs(beyond) / week[0])
    found = table(np.clip(finite - weeks * week[0], low, high)) + weeks * week[1]
    return np.where(np.isfinite(x), found, x)[()]


def _intervals(calendar: Calendar, origin: datetime) -> tuple[Floats, Floats]:
    """The shifts, in milliseconds from the origin, with some plain weeks beyond all exceptions."""
    special = dict(calendar.exceptions)
    first = min([origin.date(), *special]) - 28 * DAY
    last = max([origin.date() + _TABLED_DAYS * DAY, *special]) + 28 * DAY
    days = np.arange((last - first).days)
    is_plain = ~np.isin(days, [(day - first).days for day in special])
    pieces = [
        days[is_plain & ((days + first.weekday()) % 7 == weekday), None] * _DAY
        + np.multiply(shift, _MINUTE)
        for weekday, shifts in enumerate(calendar.week)
        for shift in shifts
    ]
    pieces += [
        (day - first).days * _DAY + np.multiply(shifts, _MINUTE)
        for day, shifts in special.items()
        if shifts
    ]
    every = np.concatenate(pieces) + (opening_of(first) - origin).total_seconds() * 1000
    starts, ends = every[np.argsort(every[:, 0])].T
    ends = np.maximum.accumulate(ends)  # a night shift may run into the next day's
    starts[1:] = np.maximum(starts[1:], ends[:-1])
    return starts[starts < ends], ends[starts < ends]
