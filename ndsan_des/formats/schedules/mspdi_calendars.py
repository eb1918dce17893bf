"""The calendars of a Microsoft Project XML file, with their bases, work weeks and recurrences."""

from datetime import date
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from dateutil import rrule

from ndsan_des.formats.schedules.schedule import Omissions
from ndsan_des.model.calendars.calendar import OFFICE_HOURS
from ndsan_des.model.calendars.dates import DAY, opening_of
from ndsan_des.model.numbers import number

_DAYS_OF_ITEM = {0: range(7), 1: range(5), 2: (5, 6)}  # any day, a weekday, a weekend day
_MOST_YEARS = 50  # over which a recurrence is written out


class Hours(NamedTuple):
    """Shifts for each weekday, from Monday as 0, and for each day that differs."""

    week: dict[int, list[str]]
    exceptions: dict[date, list[str]]

    def on(self, day: date) -> list[str]:
        return self.exceptions.get(day, self.week.get(day.weekday(), []))


def whole_number(element: Element, tag: str, default: int = 0) -> int:
    text = (element.findtext(tag) or "").strip().lower()
    return round(number({"true": 1, "false": 0, "": default}.get(text, text), tag))


class Calendars:
    def __init__(self, root: Element, omissions: Omissions) -> None:
        self._omissions = omissions
        self._elements = {
            (one.findtext("UID") or "").strip(): one for one in root.iterfind("Calendars/Calendar")
        }
        self._hours: dict[str, Hours] = {}

    def __contains__(self, uid: object) -> bool:
        return uid in self._elements

    def name(self, uid: str) -> str:
        element = self._elements.get(uid)
        return (element is not None and (element.findtext("Name") or "").strip()) or "Standard"

    def first_base(self) -> str:
        bases = (uid for uid, one in self._elements.items() if whole_number(one, "IsBaseCalendar"))
        return next(bases, "")

    def hours(self, uid: str, depth: int = 0) -> Hours:
        if uid not in self._elements or depth > 20:
            return Hours({n: list(OFFICE_HOURS) for n in range(5)}, {})
        if uid not in self._hours:
            element = self._elements[uid]
            base = self.hours((element.findtext("BaseCalendarUID") or "").strip(), depth + 1)
            week = base.week | _week(element, base.week)
            special = dict(base.exceptions)
            for span in element.iterfind("WorkWeeks/WorkWeek"):
                own = week | _week(span, week)
                special = {
                    day: own.get(day.weekday(), []) for day in self._days(span, uid)
                } | special
            old = [
                day
                for day in element.iterfind("WeekDays/WeekDay")
                if not whole_number(day, "DayType")
            ]
            found = [
                (self._days(one, uid), one)
                for one in element.findall("Exceptions/Exception") or old
            ]
            for days, one in sorted(found, key=lambda pair: whole_number(pair[1], "Type", 1) == 1):
                special |= dict.fromkeys(
                    days, _shifts(one) or list(OFFICE_HOURS) * whole_number(one, "DayWorking")
                )
            self._hours[uid] = Hours(week, special)
        return self._hours[uid]

    def _days(self, element: Element, uid: str) -> list[date]:
        """For a recurrence, the period is that of the whole series."""
        ends = (element.findtext(f"TimePeriod/{tag}") for tag in ("FromDate", "ToDate"))
        first, last = (self._omissions.date(text, self.name(uid)) for text in ends)
        if first is None or last is None:
            return []
        try:
            rule = _recurrence(element)
            last = (
                min(last, first + 366 * _MOST_YEARS * DAY) if rule["freq"] == rrule.DAILY else last
            )
            return [
                day.date()
                for day in rrule.rrule(
                    dtstart=opening_of(first.date()), until=last, wkst=rrule.SU, **rule
                )
            ]
        except ValueError:
            self._omissions.add(
                "calendar exceptions that recur in an unknown way were left out", self.name(uid)
            )
            return []


def _recurrence(exception: Element) -> dict[str, Any]:
    kind, period, mask, item, position, month, day = (
        whole_number(exception, tag)
        for tag in (
            "Type",
            "Period",
            "DaysOfWeek",
            "MonthItem",
            "MonthPosition",
            "Month",
            "MonthDay",
        )
    )
    every = {"interval": min(max(period, 1), 999)}
    if kind in (0, 1, 7, 9):
        return {"freq": rrule.DAILY, **(every if kind == 7 else {})}
    if kind in (6, 8) and (
        weekdays := [(n - 1) % 7 for n in range(7) if mask >> n & 1] or [*range(5)] * (kind == 8)
    ):
        return {"freq": rrule.WEEKLY, "byweekday": weekdays, **every}
    often: dict[str, Any] = {"freq": rrule.MONTHLY, **every}
    if kind in (2, 3) and 0 <= month < 12:
        often = {"freq": rrule.YEARLY, "bymonth": month + 1}
    elif kind not in (4, 5):
        raise ValueError
    if kind in (2, 4) and 1 <= day <= 31:  # a month that is too short has it on its last day
        return often | {"bymonthday": range(min(day, 28), day + 1), "bysetpos": -1}
    if kind in (3, 5) and 0 <= item <= 9 and 0 <= position <= 4:
        return often | {
            "byweekday": _DAYS_OF_ITEM.get(item, [(item - 4) % 7]),
            "bysetpos": -1 if position == 4 else position + 1,
        }
    raise ValueError


def _week(element: Element, usual: dict[int, list[str]]) -> dict[int, list[str]]:
    """A working day that states no hours has the usual ones."""
    week = {}
    for day in element.iterfind("WeekDays/WeekDay"):
        if 1 <= (kind := whole_number(day, "DayType")) <= 7:
            n, is_worked = (kind - 2) % 7, whole_number(day, "DayWorking")
            week[n] = (_shifts(day) or usual.get(n) or list(OFFICE_HOURS)) if is_worked else []
    return week


def _shifts(day: Element) -> list[str]:
    times = day.iterfind("WorkingTimes/WorkingTime") if whole_number(day, "DayWorking") else ()
    ends = (
        [(one.findtext(tag) or "").strip()[:5] for tag in ("FromTime", "ToTime")] for one in times
    )
    return ["-".join(pair) for pair in ends if all(pair)]


def together(calendars: list[Hours]) -> Hours:
    """When any of several works."""
    days = {day for one in calendars for day in one.exceptions}
    return Hours(
        {n: [shift for one in calendars for shift in one.week.get(n, [])] for n in range(7)},
        {day: [shift for one in calendars for shift in one.on(day)] for day in sorted(days)},
    )
