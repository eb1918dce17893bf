"""Numbers, durations, chances and needs, as they are typed into a table's cells."""

import re
from collections.abc import Iterable, Mapping

from ndsan_des.formats.files import located, warn
from ndsan_des.formats.tables.columns import THREE_POINTS, Table, words_of
from ndsan_des.formats.tables.sheets import Number, Row
from ndsan_des.formats.units import unit_named
from ndsan_des.model.constructs import Activity
from ndsan_des.model.duration_text import as_duration
from ndsan_des.model.durations import Duration
from ndsan_des.model.errors import InputError, listing, one_of, quote
from ndsan_des.model.node import Node
from ndsan_des.model.numbers import nonnegative, probability, show, whole

NOTHING = frozenset(
    {"", "-", "--", "\u2013", "\u2014", "none", "n/a", "na", "nil", "null", "nan", "#n/a"}
)

_TIMES = ("duration", *THREE_POINTS, "risk_delay")
_WITH_UNIT = re.compile(r"([-+]?[\d.,' \xa0\u202f]*\d)\s*([A-Za-z]+)\.?\??")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF0C, 0xFF1A)}  # digits and their marks
_COULD_BE_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


class Cells:
    """Reads one table. Which mark is the decimal one is settled by the table as a whole."""

    def __init__(self, table: Table, distribution: str | None, unit: str | None) -> None:
        self._table = table
        self._family = one_of(distribution or "pert", ("pert", "triangular"), "distribution")
        texts = table.texts(*_TIMES, "risk_probability", "rework", "probability")
        bare = [
            re.sub(r"[^\d.,]", "", text)
            for text in texts
            if "(" not in text and not isinstance(text, Number)
        ]
        clear = [
            found[1]
            for text in bare
            if not _COULD_BE_THOUSANDS.fullmatch(text)
            and (found := re.fullmatch(r"\d*([.,])\d+", text))
        ]
        self._decimals = set(clear) or {"," if table.delimiter == ";" else "."}
        self._overruled: list[int] = []
        named = {
            words_of(table.header.cells[table.roles[role]])[1]
            for role in _TIMES
            if role in table.roles
        }
        named |= {
            unit_named(found[2])
            for text in table.texts(*_TIMES)
            if (found := _WITH_UNIT.fullmatch(text))
        }
        units = sorted(filter(None, named | {unit_named(unit)}))
        if len(units) > 1:  # a week may be five days or seven, so nothing is converted
            raise InputError(
                f"{table.place}: it mixes {' and '.join(units)}; use one unit throughout"
            )
        self.unit = unit or next(iter(units), None)

    def plain(self, text: str, what: str) -> str:
        """A number with a decimal point and without separators of thousands."""
        if isinstance(text, Number):
            return text
        text = text.translate(_FULL_WIDTH)
        if _COULD_BE_THOUSANDS.fullmatch(text):
            mark = text[-4]
            if self._decimals != {mark}:
                whole_number = text.replace(mark, "")
                raise InputError(
                    f"{what} is {text}, which could be {whole_number} or a decimal; "
                    f"write {whole_number}, or add a 0"
                )
        elif grouped := re.fullmatch(
            r"([1-9]\d{0,2}([.,' \xa0\u202f])\d{3}(?:\2\d{3})*)((?!\2)[.,]\d+)?", text
        ):
            text = grouped[1].replace(grouped[2], "") + (grouped[3] or "")
        return re.sub(r"^([-+]?\d*),(\d+(?:[eE][-+]?\d+)?)$", r"\1.\2", text)

    def _time(self, row: Row, role: str) -> str:
        text = self._table.cell(row, role)
        if text.casefold() in NOTHING:
            return ""
        if "(" in text:  # where the decimal mark is a comma, semicolons part the arguments
            return text.replace(",", ".").replace(";", ",") if ";" in text else text
        with_unit = _WITH_UNIT.fullmatch(text)
        return self.plain(
            with_unit[1] if with_unit and unit_named(with_unit[2]) else text,
            self._table.heading(role),
        )

    def delay(self, row: Row) -> Duration | None:
        text = self._time(row, "risk_delay")
        return as_duration(text) if text else None

    def duration(self, row: Row) -> Duration | None:
        """From three points if the row has them, or else from its duration; ``None`` if neither."""
        single, points = (
            self._time(row, "duration"),
            [self._time(row, role) for role in THREE_POINTS],
        )
        if not any(points):
            return as_duration(single) if single else None
        if missing := [role for role, text in zip(THREE_POINTS, points, strict=True) if not text]:
            raise InputError(
                f"the {' and '.join(missing)} estimate is missing; give all three or none"
            )
        if "(" in single:
            raise InputError("it has both a distribution and three estimates; remove one")
        least, mode, most = (
            nonnegative(text, self._table.heading(role))
            for role, text in zip(THREE_POINTS, points, strict=True)
        )
        if not least <= mode <= most:
            raise InputError(
                f"the most likely time {show(mode)} is outside {show(least)}..{show(most)}, "
                "from the "
                "optimistic to the pessimistic; correct the estimates"
            )
        self._overruled += [row.line] if single else []
        return as_duration(f"{self._family}({least!r}, {mode!r}, {most!r})")

    def chance(self, row: Row, role: str) -> float | None:
        text = self._table.cell(row, role)
        if text.casefold() in NOTHING:
            return None
        heading = self._table.heading(role)
        value = self.plain(text[:-1].strip() if text.endswith("%") else text, heading)
        if "%" in heading and "%" not in text and re.fullmatch(r"0?\.\d*[1-9]\d*", value):
            if isinstance(text, Number):  # a cell formatted as a percentage holds the fraction
                return probability(value, heading)
            raise InputError(
                f"{heading} is {text}, which could be a fraction or a percentage; add a % sign"
            )
        return probability(f"{value}%" if "%" in heading + text else value, heading)

    def needs(self, row: Row) -> dict[str, int]:
        """From a list such as "engineer: 2, crane", "2 x engineer" or "engineer[200%]"."""
        needs: dict[str, int] = {}
        for item in map(
            str.strip, re.split(r"[,;\n]", self._table.cell(row, "resources").strip("{}"))
        ):
            if item.casefold() in NOTHING:
                continue
            name, amount = item, "1"
            if found := re.fullmatch(r"(.+?)\s*\[(\d{1,9})%\]", item):
                name, amount = found[1], show(int(found[2]) / 100)
            elif found := re.fullmatch(r"(.+?)(?:\s*[:=*\u00d7(]|\s+x)\s*(-?[\d.]+)\)?", item):
                name, amount = found[1], found[2]
            elif found := re.fullmatch(r"([\d.]+)(?:\s*[*\u00d7]\s*|\s*x\s+|\s+)(.+)", item):
                name, amount = found[2], found[1]
            if re.fullmatch(r"[\d.]+", name):
                raise InputError(
                    f"the need {quote(item)} names no resource; write it as crew: {item}"
                )
            needs[name] = needs.get(name, 0) + whole(amount, f"the need for {quote(name)}")
        return needs

    def finish(self) -> None:
        if self._overruled:
            lines = listing(map(str, self._overruled), 5)
            warn(
                f"{self._table.place}: three-point estimates overrule "
                f"{self._table.heading('duration')} in rows {lines}"
            )


def capacities_for(
    parts: Iterable[Node], given: Mapping[str, int] | None, place: str
) -> dict[str, int]:
    """A resource whose capacity is not given gets just enough for its largest need."""
    largest: dict[str, int] = {}
    for node in (node for part in parts for node in part.walk() if isinstance(node, Activity)):
        for name, amount in node.needs.items():
            largest[name] = max(largest.get(name, 1), amount)
    with located("--capacity"):
        stated = {one_of(name, largest, "resource"): n for name, n in (given or {}).items()}
    if assumed := [f"{name}={amount}" for name, amount in largest.items() if name not in stated]:
        warn(f"{place}: assumed the capacities {listing(assumed)}; set them with --capacity NAME=N")
    return largest | stated
