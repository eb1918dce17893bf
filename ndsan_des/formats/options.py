"""What a user can tell the readers about a file, where the file itself does not say."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from numbers import Real

from ndsan_des.formats.files import StrPath, as_path
from ndsan_des.model.calendars.dates import as_date
from ndsan_des.model.constructs.node import text
from ndsan_des.model.errors import InputError, expect, quote
from ndsan_des.model.limits import MAX_EXECUTIONS
from ndsan_des.model.numbers import integer, number


@dataclass(frozen=True)
class Options:
    """Each is described at ``load``."""

    encoding: str | None = None
    sheet: str | None = None
    columns: Mapping[str, str] | None = None
    distribution: str | None = None
    order: str | None = None
    capacities: Mapping[str, int] | None = None
    unit: str | None = None
    process: str | None = None
    parameters: StrPath | None = None
    default_duration: str | float | None = None
    start: date | str | None = None
    status_date: date | str | None = None
    project: str | None = None
    spread: str | Iterable[float] | None = None
    risks: StrPath | None = None
    hours_per_day: float | None = None
    days_per_week: float | None = None
    scenario: str | None = None
    cases: int | None = None
    every: str | float | None = None
    round_the_clock: bool | None = None

    def __post_init__(self) -> None:
        for name in (
            "encoding",
            "sheet",
            "distribution",
            "order",
            "unit",
            "process",
            "project",
            "scenario",
        ):
            if getattr(self, name) is not None:
                text(getattr(self, name), name)
        for name, given in (("columns", self.columns), ("capacities", self.capacities)):
            if not isinstance(given, Mapping | None):
                raise InputError(f"{name} is {quote(given)}; give a mapping by name")
        for role, header in (self.columns or {}).items():
            text(header, f"the header for {quote(role)}")
        for name in ("default_duration", "every"):
            if not isinstance(getattr(self, name), str | Real | None):
                raise InputError(f"{name} is {quote(getattr(self, name))}; give a duration")
        for name, most in (("hours_per_day", 24), ("days_per_week", 7)):
            if (size := getattr(self, name)) is not None and not 0 < number(size, name) <= most:
                raise InputError(f"{name} is {size}; it must be above 0, and at most {most}")
        if self.round_the_clock is not None:
            expect(self.round_the_clock, bool, "round_the_clock", "it is True or False")
        if self.cases is not None:
            integer(self.cases, "cases", 1, MAX_EXECUTIONS)
        for name, check in (
            ("parameters", as_path),
            ("risks", as_path),
            ("start", as_date),
            ("status_date", as_date),
        ):
            if getattr(self, name) is not None:
                check(getattr(self, name), name)
        if not isinstance(self.spread, Iterable | None):
            raise InputError(f"spread is {quote(self.spread)}; give two factors, as in (0.9, 1.4)")
