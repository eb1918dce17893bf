"""Working time, against a count of single minutes."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from schedules import MINUTE, MONDAY, ByTheMinute, calendar_settings, some_times
from support import a

import ndsan_des as nd
from ndsan_des.model.calendars.clock import Clock

# Beyond ten years no table is kept, and weeks repeat.
years_on = st.sampled_from([0, 0, 0, 3650, 3690, 40_000, -400]).map(timedelta)


@settings(max_examples=200)
@given(calendar_settings, some_times, some_times, years_on, st.integers(-3000, 3000))
def test_working_time_is_the_minutes_that_are_worked(given, origin, when, later, minutes):
    clock, slow = Clock(origin, "minutes", {"own": nd.Calendar(**given)}), ByTheMinute(**given)
    when, fast = when + later, clock.working()
    time = clock.time_of(when)
    assert clock.date_of(fast.moved(time, fast.amount(minutes))) == slow.moved(when, minutes)
    assert clock.date_of(fast.start_at(fast.work_at(time))) == slow.opening(when)
    last = when + abs(minutes) * MINUTE
    assert fast.between(time, time + abs(minutes)) == slow.between(when, last)
    several = fast.moved(np.array([time, time]), fast.amount(np.array([minutes, 0])))
    assert list(several) == [fast.moved(time, fast.amount(minutes)), time]


@pytest.mark.parametrize(
    ("unit", "duration", "calendar", "finish"),
    [
        ("days", 5, {}, "2027-01-08 17:00"),
        ("days", 5.5, {}, "2027-01-11 12:00"),
        ("hours", 9, {}, "2027-01-05 09:00"),
        ("weeks", 2, {}, "2027-01-15 17:00"),
        ("days", 5, {"holidays": ["2027-01-05..2027-01-06"]}, "2027-01-12 17:00"),
        ("days", 6, {"exceptions": {"2027-01-09": "08:00-16:00"}}, "2027-01-09 16:00"),
        ("days", 2, {"week": "Sun-Thu", "hours": "07:00-17:00"}, "2027-01-05 17:00"),
        ("days", 1, {"hours": "07:00-17:00", "day": 8}, "2027-01-04 15:00"),
        ("days", 1, {"hours": "22:00-06:00"}, "2027-01-05 06:00"),
    ],
)
def test_a_duration_is_working_time(unit, duration, calendar, finish):
    calendars = {"own": nd.Calendar(**calendar)}
    model = nd.Model(a("x", duration), unit=unit, start=MONDAY.date(), calendars=calendars)
    assert nd.simulate(model).completion_date == datetime.fromisoformat(finish)


def test_many_small_durations_never_spill_into_the_next_morning():
    model = nd.Model([a(f"n{n}", 0.1) for n in range(50)], start=MONDAY)
    assert nd.simulate(model).completion_date == datetime(2027, 1, 8, 17)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: nd.Calendar([]), "no working time"),
        (lambda: nd.Calendar("Mon-Frx"), '"Frx" is no day of the week'),
        (lambda: nd.Calendar(hours="8am-5pm"), "are not like"),
        (lambda: nd.Calendar(holidays=["2027-02-30"]), "which is no date"),
        (lambda: nd.Calendar(holidays=["2027-02-03..2027-02-01"]), "ends before it begins"),
        (lambda: nd.Model(a("x"), start="04/01/2027"), "write it as 2027-01-31"),
        (lambda: nd.Model(a("x"), start="0001-01-01"), "years run from 1900"),
        (lambda: nd.Model(a("x"), start=MONDAY, unit="ticks"), "the unit has to be one of"),
        (lambda: nd.Model(a("x", calendar="night"), start=MONDAY), 'unknown calendar "night"'),
        (lambda: nd.Model(a("x", not_before=MONDAY)), "the model has no start"),
        (lambda: nd.Model(a("x", started="2026-01-01"), start=MONDAY), "before the model's start"),
    ],
)
def test_what_cannot_be_is_refused(attempt, message):
    with pytest.raises(nd.InputError, match=message):
        attempt()
