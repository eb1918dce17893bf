"""Numbers, durations, chances and needs, as they are typed into a table's cells."""

import re
from functools import cached_property

from ndsan_des.formats.notes import warn
from ndsan_des.formats.tables.headings import CHANCES, THREE_POINTS, TIMES
from ndsan_des.formats.tables.sheets import Number, Row
from ndsan_des.formats.tables.table import Table
from ndsan_des.model.calendars.units import unit_named
from ndsan_des.model.durations.duration import Duration
from ndsan_des.model.durations.parsing import as_duration
from ndsan_des.model.errors import InputError, listing, one_of, quote
from ndsan_des.model.numbers import nonnegative, probability, show, whole

_NOTHING = re.compile(
    r"[-\u2013\u2014\u2212/]*|none|#?n/a|na|nil|null|nan|ningun[ao]|nenhuma?|aucune?|keine?",
    re.IGNORECASE,
)
_WITH_UNIT = re.compile(r"([-+]?[\d.,' \xa0\u202f]*\d)\s*([^\W\d]+)\.?\??")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF0C, 0xFF1A)}  # digits and their marks
_DECIMAL = re.compile(r"[-+]?\d*([.,])\d+(?:[eE][-+]?\d+)?")
_COULD_BE_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"([1-9]\d{0,2}([.,' \xa0\u202f])\d{3}(?:\2\d{3})*)((?!\2)[.,]\d+)?")
_NEEDS = (
    re.compile(r"(?P<name>.+?)\s*\[(?P<percent>\d{1,9})%\]"),
    re.compile(r"(?P<name>.+?)(?:\s*[:=*\u00d7(]|\s+x)\s*(?P<amount>-?[\d.]+)\)?"),
    re.compile(r"(?P<amount>[\d.]+)(?:\s*[*\u00d7]\s*|\s*x\s+|\s+)(?P<name>.+)"),
)


def is_nothing(text: str) -> bool:
    """Whether a cell is empty, or says so."""
    return _NOTHING.fullmatch(text) is not None


def _without_unit(text: str) -> tuple[str, str | None]:
    found = _WITH_UNIT.fullmatch(text)
    unit = found and unit_named(found[2])
    return (type(text)(found[1]), unit) if found and unit else (text, None)


class Cells:
    """Reads one table, which as a whole settles the unit and which mark is the decimal one."""

    def __init__(self, table: Table, distribution: str | None, unit: str | None) -> None:
        self._table = table
        self._family = one_of(distribution or "pert", ("pert", "triangular"), "distribution")
        self._overruled: list[int] = []
        times = [_without_unit(text) for text in table.texts(*TIMES)]
        typed = [text for text, _ in times] + [text.rstrip(" %") for text in table.texts(*CHANCES)]
        clear = (text for text in typed if not _COULD_BE_THOUSANDS.fullmatch(text))
        marks = {found[1] for found in map(_DECIMAL.fullmatch, clear) if found}
        self._marks = marks or {",": {"."}, ";": {","}}.get(table.delimiter or "", set())
        named = {table.heading(role).unit for role in TIMES if role in table.roles}
        units = sorted(filter(None, {*named, *(unit for _, unit in times), unit_named(unit)}))
        if len(units) > 1:  # a week may be five days or seven, so nothing is converted
            raise InputError(f"{table.place}: it mixes {' and '.join(units)}; use only one unit")
        self.unit = unit or next(iter(units), None)

    def plain(self, text: str, what: str) -> str:
        """A number with a decimal point and without separators of thousands."""
        if isinstance(text, Number):
            return text
        text = text.translate(_FULL_WIDTH)
        if doubtful := _COULD_BE_THOUSANDS.fullmatch(text):
            if self._marks != {doubtful[1]}:
                large = text.replace(doubtful[1], "")
                problem = f"{what} is {text}, which could be {large} or a decimal"
                raise InputError(f"{problem}; write {large} or {text}0")
        elif grouped := _GROUPED.fullmatch(text):
            text = grouped[1].replace(grouped[2], "") + (grouped[3] or "")
        return text.replace(",", ".") if _DECIMAL.fullmatch(text) else text

    def _time(self, row: Row, role: str) -> str:
        text = self._table.cell(row, role)
        if is_nothing(text):
            return ""
        if "(" in text:  # where the decimal mark is a comma, semicolons part the arguments
            return text.replace(",", ".").replace(";", ",") if ";" in text else text
        return self.plain(_without_unit(text)[0], self._table.title(role))

    def time(self, row: Row, role: str) -> float:
        return nonnegative(self._time(row, role), self._table.title(role))

    def single(self, row: Row) -> Duration | None:
        text = self._time(row, "duration")
        return as_duration(text) if text else None

    def delay(self, row: Row) -> Duration | None:
        text = self._time(row, "risk_delay")
        return as_duration(text) if text else None

    def duration(self, row: Row) -> Duration | None:
        """From three points if the row has them, or else from its duration; ``None`` if neither."""
        single = self._time(row, "duration")
        points = {role: self._time(row, role) for role in THREE_POINTS}
        if not any(points.values()):
            return as_duration(single) if single else None
        if missing := " and ".join(role for role, text in points.items() if not text):
            raise InputError(f"the {missing} estimate is missing; give all three or none")
        if "(" in single:
            raise InputError("it has both a distribution and three estimates; remove one")
        least, mode, most = (nonnegative(points[role], self._table.title(role)) for role in points)
        if not least <= mode <= most:
            raise InputError(
                f"the most likely time {show(mode)} is outside {show(least)}..{show(most)}, "
                "from the optimistic to the pessimistic; correct the estimates"
            )
        self._overruled += [row.line] if single else []
        return as_duration(f"{self._family}({least!r}, {mode!r}, {most!r})")

    def chance(self, row: Row, role: str) -> float | None:
        text = self._table.cell(row, role).translate(_FULL_WIDTH).replace(",", ".")
        if is_nothing(text):
            return None
        title = self._table.title(role)
        if "%" in text or not self._table.heading(role).is_percent:
            return probability(text, title)
        if 0 < nonnegative(text, title) <= 1 and role not in self._in_percent:
            raise InputError(f"{title} is {text}, which could be a fraction; add a % sign")
        return probability(f"{text}%", title)

    @cached_property
    def _in_percent(self) -> set[str]:
        """The columns of chances with a number that is too large to be a fraction."""
        large = re.compile(r"0*([2-9]|[1-9]\d+)([.,]\d*)?")
        return {role for role in CHANCES if any(map(large.fullmatch, self._table.texts(role)))}

    def needs(self, row: Row) -> dict[str, int]:
        """From a list such as "engineer: 2, crane", "2 x engineer" or "engineer[200%]"."""
        items = re.split(r"[,;\n]", self._table.cell(row, "resources").strip("{}"))
        needs: dict[str, int] = {}
        for name, amount in (_need(item.strip()) for item in items if not is_nothing(item.strip())):
            needs[name] = needs.get(name, 0) + amount
        return needs

    def finish(self) -> None:
        if self._overruled:
            lines, title = listing(map(str, self._overruled), 5), self._table.title("duration")
            warn(f"{self._table.place}: three-point estimates overrule {title} in rows {lines}")


def _need(item: str) -> tuple[str, int]:
    found = next(filter(None, (pattern.fullmatch(item) for pattern in _NEEDS)), None)
    parts = found.groupdict() if found else {"name": item, "amount": "1"}
    if re.fullmatch(r"[\d.]+", name := parts["name"]):
        raise InputError(f"the need {quote(item)} names no resource; write it as crew: {item}")
    amount = parts.get("amount") or int(parts["percent"]) / 100
    return name, whole(amount, f"the need for {quote(name)}")
