"""Finding the table in a file: its sheet or delimiter, its header, and the role of each column."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise, zip_longest
from pathlib import Path

from ndsan_des.formats.options import Options
from ndsan_des.formats.tables.headings import (
    LETTERS,
    LINKS,
    NAMES,
    THREE_POINTS,
    TIMES,
    Heading,
    Vocabulary,
    read_headings,
)
from ndsan_des.formats.tables.sheets import Row, Sheet, read_sheets
from ndsan_des.formats.tables.table import Table
from ndsan_des.model.calendars.units import unit_named
from ndsan_des.model.errors import InputError, listing, one_of, quote, suggest


@dataclass
class _Header:
    """A row taken for the header, with the columns that could have each role."""

    sheet: Sheet
    row: Row
    headings: list[Heading]
    roles: dict[str, list[int]]

    @property
    def is_convincing(self) -> bool:
        named = self.roles.keys()
        return bool(named & {"id", "name"} and named & {*TIMES, "probability", "capacity"})

    @property
    def merit(self) -> tuple[int, int]:
        """Where nothing is recognised, the fullest row is the likeliest header."""
        known = len(self.roles)
        return (known, 0) if known > 1 else (0, sum(map(bool, self.row.cells)))


def read_table(
    path: Path, options: Options, roles: Collection[str], names: Vocabulary | None = None
) -> Table:
    """The table in a file, in which columns can have the given roles.

    Its own ``names`` for them are taken whatever their unit.
    """
    given = (options.columns or {}).items()
    chosen = {one_of(role.lower(), roles, "column role"): text.strip() for role, text in given}
    header = _best_header(
        path, read_sheets(path, options.encoding, options.sheet), roles, chosen, names
    )
    sheet, cells = header.sheet, header.row.cells
    rows = [row for row in sheet.rows_after(header.row.line) if row.cells != cells]
    place = f"{sheet.place}:{header.row.line}"
    for role, text in chosen.items():
        if role not in header.roles:
            cure = suggest(text, filter(None, cells))
            raise InputError(f"{place}: there is no column {quote(text)}; {cure}")
    settled = {role: _settle(header, role, rows, place) for role in header.roles}
    return Table(sheet.place, header.row.line, header.headings, settled, rows, sheet.delimiter)


def _best_header(
    path: Path,
    sheets: list[Sheet],
    roles: Collection[str],
    chosen: Mapping[str, str],
    names: Vocabulary | None,
) -> _Header:
    def as_header(sheet: Sheet, row: Row) -> _Header:
        headings = read_headings(row.cells)
        return _Header(sheet, row, headings, _match(headings, roles, chosen, names))

    best = [
        max((as_header(sheet, row) for row in _candidates(sheet.head)), key=lambda one: one.merit)
        for sheet in sheets
        if sheet.head
    ]
    if not best:
        for sheet in sheets:
            sheet.rows_after(0)  # raises whatever kept the rows from being read
        raise InputError(f"{path}: the file has no rows")
    if len(tables := [one.sheet.name for one in best if one.sheet.name and one.is_convincing]) > 1:
        problem = f"several sheets hold a table ({listing(map(quote, tables))})"
        raise InputError(f"{path}: {problem}; choose one with --sheet")
    return max(best, key=lambda one: (one.is_convincing, one.merit))


def _candidates(rows: list[Row]) -> Iterator[Row]:
    """Each row, and each two that could be one header: the lower has units or subheadings."""
    for upper, lower in pairwise([*rows, Row(0, [])]):
        pairs = list(zip_longest(upper.cells, lower.cells, fillvalue=""))
        both = Row(lower.line, [_stacked(a, b) for a, b in pairs])
        below = [cell.strip("()[]") for cell in lower.cells if cell]
        if below and all(unit_named(cell) or cell == "%" for cell in below):
            yield both
        yield upper
        if any(a and not b for a, b in pairs) and not any(cell[:1].isdigit() for cell in below):
            yield both


def _stacked(upper: str, lower: str) -> str:
    return (
        f"{upper} ({lower.strip('()[]')})" if upper and lower not in ("", upper) else upper or lower
    )


def _match(
    headings: list[Heading],
    wanted: Collection[str],
    chosen: Mapping[str, str],
    own: Vocabulary | None,
) -> dict[str, list[int]]:
    """The user's choices come first, then a full set of letters, then the usual names."""
    free = dict(enumerate(headings))
    roles: dict[str, list[int]] = {}

    def take(role: str, positions: list[int]) -> None:
        if positions and role not in roles:
            roles[role] = positions
            for position in positions:
                free.pop(position, None)

    for role, text in chosen.items():
        take(
            role,
            [
                n
                for n, one in enumerate(headings)
                if text.casefold() in (one.text.casefold(), f"#{n + 1}")
            ],
        )
    found = {heading.key for heading in free.values()}
    letters = next((set_ for set_ in LETTERS if found >= set(set_)), [])
    for role, keys in [
        *zip(THREE_POINTS, ({one} for one in letters), strict=False),
        *(own or NAMES),
    ]:
        if role in wanted and role not in chosen:
            take(
                role,
                [n for n, one in free.items() if one.key in keys and (own or one.suits(role))],
            )
    return roles


def _settle(header: _Header, role: str, rows: list[Row], place: str) -> list[int]:
    """Of several columns for one role, empty ones do not count, and numbered lists are joined."""
    positions = header.roles[role]
    filled = [n for n in positions if any(row.at(n) for row in rows)] or positions[:1]
    headings = [header.headings[n] for n in filled]
    if len(filled) == 1 or (role in LINKS and all(one.is_numbered for one in headings[1:])):
        return filled
    texts = [heading.text for heading in headings]
    pick = texts[0] if texts[0] not in texts[1:] else f"#{filled[0] + 1}"
    raise InputError(
        f"{place}: {' and '.join(map(quote, texts))} could each be the {role} column; "
        f"choose one, as in --column {quote(f'{role}={pick}')}"
    )
