"""What the compiled scheduler is made of: working time, a heap of events, and queues.

Working time is worked out as ``CalendarTime`` and ``Timing`` do, in whole milliseconds.
"""

from typing import Any

import numpy as np

from ndsan_des.engine.compiled.jit import inner
from ndsan_des.engine.compiled.layouts import ALWAYS, AS_IT_COMES, FIXED, UNLESS_A_SHIFT_ENDS
from ndsan_des.model.numbers import TIE, Floats, Ints

_WEEK = 604_800_000.0


@inner
def _shift(table: Floats, calendar: int, column: int, value: float) -> int:
    """The first whose entry in a column is above a value."""
    low, high = int(table[calendar, 0]), int(table[calendar, 1])
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if table[middle, column] <= value else (low, middle)
    return low


@inner
def _weeks_beyond(value: float, low: float, high: float, week: float) -> Any:
    return max(np.ceil((value - high) / week), 0.0) + min(np.floor((value - low) / week), 0.0)


@inner
def work_at(table: Floats, calendar: int, time: float) -> Any:
    ticks = np.rint(time * table[calendar, 7])
    weeks = _weeks_beyond(ticks, table[calendar, 2], table[calendar, 3], _WEEK)
    ticks -= weeks * _WEEK
    shift = _shift(table, calendar, 1, ticks)
    return table[shift, 2] + max(ticks - table[shift, 0], 0.0) + weeks * table[calendar, 6]


@inner
def time_at(table: Floats, calendar: int, work: float, is_finish: float) -> Any:
    weeks = _weeks_beyond(work, table[calendar, 4], table[calendar, 5], table[calendar, 6])
    work -= weeks * table[calendar, 6]
    shift = _shift(table, calendar, 3, work - is_finish)
    return (work + table[shift, 0] - table[shift, 2] + weeks * _WEEK) / table[calendar, 7]


@inner
def waits_for_work(step: Any, work: float) -> Any:
    return step.waits != AS_IT_COMES and step.waits != FIXED and (work > 0 or step.waits == ALWAYS)


@inner
def opening_at(table: Floats, step: Any, work: float, time: float) -> Any:
    worked = work_at(table, step.calendar, time)
    is_off_shift = (
        step.waits == UNLESS_A_SHIFT_ENDS
        and time_at(table, step.calendar, worked, 1.0) < time * TIE
    )
    return (
        max(time_at(table, step.calendar, worked, 0.0), time)
        if is_off_shift or waits_for_work(step, work)
        else time
    )


@inner
def push(events: Any, size: int, time: float, code: int) -> None:
    """Its code is the highest so far, so it goes after any at the same time."""
    while size and time < events[(size - 1) >> 1].time:
        events[size] = events[(size - 1) >> 1]
        size = (size - 1) >> 1
    events[size].time, events[size].code = time, code


@inner
def _is_sooner(one: Any, other: Any) -> Any:
    return (one.time < other.time) | ((one.time == other.time) & (one.code < other.code))


@inner
def drop_first(events: Any, size: int) -> None:
    """``size`` is that without it."""
    place, child = 0, 1
    while child < size:
        child += _is_sooner(events[child + 1], events[child])
        if not _is_sooner(events[child], events[size]):
            break
        events[place] = events[child]
        place, child = child, 2 * child + 1
    events[place] = events[size]


@inner
def _goes_first(one: Any, other: Any) -> Any:
    by_time = (one.ready < other.ready) | ((one.ready == other.ready) & (one.order < other.order))
    return (one.urgency < other.urgency) | ((one.urgency == other.urgency) & by_time)


@inner
def merged(vertices: Any, one: int, other: int) -> int:
    """Two queues, which are skew heaps."""
    head, last = max(one, other), np.int64(-1)
    while one >= 0 and other >= 0:
        if _goes_first(vertices[other], vertices[one]):
            one, other = other, one
        if last < 0:
            head = one
        else:
            vertices[last].left = one
        last, one = np.int64(one), vertices[one].right
        vertices[last].right = vertices[last].left
    if last >= 0:
        vertices[last].left = max(one, other)
    return head


@inner
def place_of(vertices: Any, firsts: Ints, size: int, number: int) -> int:
    """Among the heads of the queues, which are kept in their order. Mostly it is the last."""
    low, high, middle = 0, size, size - 1
    while low < high:
        if _goes_first(vertices[firsts[middle]], vertices[number]):
            low = middle + 1
        else:
            high = middle
        middle = (low + high) >> 1
    return low


@inner
def insert(column: Ints, size: int, place: int, value: int) -> None:
    for n in range(size, place, -1):
        column[np.uint64(n)] = column[np.uint64(n - 1)]
    column[place] = value


@inner
def remove(column: Ints, size: int, place: int) -> None:
    for n in range(place, size - 1):
        column[np.uint64(n)] = column[np.uint64(n + 1)]
