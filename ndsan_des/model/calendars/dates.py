"""Reading and writing dates. They are local clock times, with no zone and no summer time."""

import re
from datetime import date, datetime, time, timedelta
from typing import TypeAlias

from ndsan_des.model.errors import InputError, quote
from ndsan_des.model.numbers import nonnegative

# A day, a time of a day, or a time on the model's own clock.
Moment: TypeAlias = date | datetime | float
Deadline: TypeAlias = Moment | str

FIRST_YEAR, LAST_YEAR = 1900, 2299
DAY = timedelta(days=1)

_ISO = re.compile(
    r"(\d{4})-(\d\d?)-(\d\d?)(?:[T ] *(\d\d?):(\d\d)(?::(\d\d)(?:\.\d*)?)?)?", re.ASCII
)
_LIKE_A_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d+|\d.{0,3}[A-Za-z]{3}|[A-Za-z]{3}.{0,3}\d")
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def as_date(value: object, what: str) -> date:
    """A day, or a ``datetime`` if a time is given too."""
    given = value
    if isinstance(value, str) and (found := _ISO.fullmatch(value.strip())):
        year, month, day, hour, minute, second = (int(part or 0) for part in found.groups())
        try:
            value = date(year, month, day)
            if found[4] and (hour, minute, second) == (24, 0, 0):
                value = opening_of(value) + DAY
            elif found[4]:
                value = datetime.combine(value, time(hour, minute, second))
        except (ValueError, OverflowError) as error:
            raise InputError(f"{what} is {quote(given)}, which is no date: {error}") from None
    if not isinstance(value, date) or getattr(value, "tzinfo", None) or value != value:
        raise InputError(f"{what} is {quote(given)}; write it as 2027-01-31, or 2027-01-31 08:00")
    if not FIRST_YEAR <= value.year <= LAST_YEAR:
        raise InputError(f"{what} is {quote(given)}; years run from {FIRST_YEAR} to {LAST_YEAR}")
    return datetime(*value.timetuple()[:6]) if isinstance(value, datetime) else value


def as_moment(value: object, what: str) -> Moment:
    is_date = isinstance(value, date) or (isinstance(value, str) and _LIKE_A_DATE.search(value))
    return as_date(value, what) if is_date else nonnegative(value, what)


def opening_of(day: date) -> datetime:
    """The time itself, or the midnight with which a day begins."""
    return day if isinstance(day, datetime) else datetime.combine(day, time())


def close_of(day: date) -> datetime:
    """The time itself, or the midnight with which a day ends."""
    return day if isinstance(day, datetime) else opening_of(day) + DAY


def written(moment: Moment) -> str | float:
    """As a model file has it."""
    if isinstance(moment, datetime):
        return moment.isoformat(" ", "seconds" if moment.second else "minutes")
    return moment.isoformat() if isinstance(moment, date) else moment


def spoken_day(day: date, *, has_weekday: bool = True, has_year: bool = True) -> str:
    """As in "Mon 4 Jan 2027", in any locale."""
    words = [WEEKDAYS[day.weekday()][:3]] * has_weekday + [str(day.day), _MONTHS[day.month - 1]]
    return " ".join(words + [str(day.year)] * has_year)
