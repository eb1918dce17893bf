"""Finding a table's header, and the role of each column, from the names that people use."""

import logging
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import TypeAlias

from ndsan_des.formats.files import warn
from ndsan_des.formats.options import Options
from ndsan_des.formats.tables.sheets import Row, Sheet, Unreadable, read_sheets
from ndsan_des.formats.units import unit_named
from ndsan_des.model.errors import InputError, listing, one_of, quote, suggest

# For each role, patterns for its header, best first. They see words in lower case, without
# accents, units or anything in brackets, and joined without spaces.
Vocabulary: TypeAlias = Mapping[str, tuple[str, ...]]

_TIME = "(t|time|duration|dur|estimated?|est|tempo|tiempo|duree|dauer)*"
THREE_POINTS = ("optimistic", "likely", "pessimistic")
DURATIONS: Vocabulary = {
    "duration": (
        "(task|activity|estimated|planned)?(duration|durations|dur|duracao|duracion|duree|dauer|durata)",
        f"{_TIME}(time|estimate|expected|distribution|tempo|tiempo|zeit){_TIME}|te|",
    ),
    "optimistic": (
        f"{_TIME}(opt|op?timist[a-z]*?|ottimist[a-z]*?|best(case)?|min(imum)?|low|shortest){_TIME}[ao]?",
    ),
    "likely": (
        f"{_TIME}((most)?(likely|probable)|most|ml|mode|realistic|(mais)?provavel|(mas|plus)probable|wahrscheinlich[a-z]*?){_TIME}m?",
    ),
    "pessimistic": (
        f"{_TIME}(pess?|pess?imist[a-z]*?|worst(case)?|max(imum)?|high|longest){_TIME}[bp]?",
    ),
}
NEEDS: Vocabulary = {
    "resources": (
        "(required)?(resources?|needs|recursos?|ressourcen?)(names?|needs|needed|required)?",
    )
}
_LETTERS = (
    ("a", "m", "b"),
    ("o", "m", "p"),
    ("to", "tm", "tp"),
    ("t0", "tm", "tp"),
    ("ta", "tm", "tb"),
)
_HARMLESS = re.compile(
    "[el][sf]|(early|late|earliest|latest)(start|finish)|(total|free)?(slack|float)|critical(path)?|"
    "notes?|comments?|remarks?|description|owner|phase|category|wbs|kind|variance|sd|.*cost.*|budget"
)


def words_of(header: str) -> tuple[str, str | None]:
    """A header as the patterns see it, and the unit of time that it names, if any."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:200])
    plain = "".join(
        c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c)
    )
    plain = re.sub(r"(?i)[(\[](optimistic|(?:most )?likely|pessimistic)[)\]]", r" \1 ", plain)
    bracket = r"[(\[].*?[)\]]"
    inside = re.findall(r"[^\W_]+", " ".join(re.findall(bracket, plain)))
    outside = re.findall(r"[^\W_]+|#", re.sub(bracket, " ", plain).casefold())
    unit = next(filter(None, map(unit_named, inside)), None)
    if (
        outside
        and (len(outside) > 1 or len(outside[0]) > 3)
        and outside[-1] not in ("s", "min")
        and unit_named(outside[-1])
    ):
        unit = unit_named(outside.pop())
        outside = outside[:-1] if outside[-1:] == ["in"] else outside
    return "".join(outside) or ("" if unit else "?"), unit


@dataclass
class Table:
    place: str
    header: Row
    roles: dict[str, int]  # the position of each role's column
    rows: list[Row]
    delimiter: str | None

    def cell(self, row: Row, role: str) -> str:
        position = self.roles.get(role, len(row.cells))
        text = row.cells[position] if position < len(row.cells) else ""
        if isinstance(text, Unreadable):
            raise InputError(f"{self.heading(role)} {text}")
        return text

    def heading(self, role: str) -> str:
        return quote(self.header.cells[self.roles[role]])

    def texts(self, *roles: str) -> list[str]:
        """Every filled cell of some columns."""
        positions = [self.roles[role] for role in roles if role in self.roles]
        return [
            row.cells[n]
            for row in self.rows
            for n in positions
            if row.cells[n : n + 1] not in ([], [""])
        ]

    def announce(self) -> None:
        """Say how the columns were read, and warn of those with something in them that were not."""
        read = (
            f"{role} = {self.heading(role)}"
            for role in sorted(self.roles, key=self.roles.__getitem__)
        )
        logging.getLogger(__name__).info("%s: columns read as %s", self.place, ", ".join(read))
        ignored = [
            quote(heading) if heading else f"column {n + 1}"
            for n, heading in enumerate(self.header.cells)
            if n not in self.roles.values()
            and not _HARMLESS.fullmatch(words_of(heading)[0])
            and any(any(row.cells[n : n + 1]) for row in self.rows)
        ]
        if ignored:
            warn(f"{self.place}: ignored {listing(ignored)}; --column ROLE=HEADER gives one a role")

    def overlong(self) -> list[Row]:
        """Rows with more cells than the header: an unquoted list has probably shifted them."""
        width = len(self.header.cells)
        usual = max(width, min((len(row.cells) for row in self.rows), default=0))
        return [
            row
            for row in self.rows
            if self.delimiter and (any(row.cells[width:]) or len(row.cells) > usual)
        ]


def read_table(
    path: Path, options: Options, vocabulary: Vocabulary, is_enough: Callable[[set[str]], bool]
) -> Table:
    """The table in a file. ``is_enough`` says whether some roles make a table worth reading."""
    chosen = {
        one_of(role.lower(), vocabulary, "column role"): h
        for role, h in (options.columns or {}).items()
    }
    sheets = read_sheets(path, options.encoding, options.sheet)
    found = [(sheet, *_best_header(sheet, vocabulary, chosen)) for sheet in sheets if sheet.head]
    if not found:
        for sheet in sheets:
            sheet.rows_after(0)
        raise InputError(f"{path}: the file has no rows")
    tables = [sheet.name for sheet, _, roles in found if sheet.name and is_enough(set(roles))]
    if len(tables) > 1:
        raise InputError(
            f"{path}: several sheets hold a table ({listing(map(quote, tables))}); "
            "choose one with --sheet"
        )
    sheet, header, candidates = max(
        found, key=lambda one: (is_enough(set(one[2])), len(one[2]), len(one[1].cells))
    )
    rows = [row for row in sheet.rows_after(header.line) if row.cells != header.cells]
    if rows and all(
        unit_named(cell.strip("()[]")) or cell == "%" for cell in rows[0].cells if cell
    ):
        units = zip_longest(header.cells, rows.pop(0).cells, fillvalue="")  # a row of them
        header = Row(header.line, [f"{a} ({b.strip('()[]')})" if b else a for a, b in units])
    place = f"{sheet.place}:{header.line}"
    for role, heading in chosen.items():
        if role not in candidates:
            raise InputError(
                f"{place}: there is no column {quote(heading)}; "
                f"{suggest(heading, filter(None, header.cells))}"
            )
    roles = {}
    for role, positions in candidates.items():
        filled = [
            n for n in positions if any(any(row.cells[n : n + 1]) for row in rows)
        ] or positions[:1]
        if len(filled) > 1:
            headings = [header.cells[n] for n in filled]
            pick = headings[0] if len(set(headings)) > 1 else f"#{filled[0] + 1}"
            raise InputError(
                f"{place}: {' and '.join(map(quote, headings))} could each be the {role} column; "
                f"choose one, as in --column {quote(f'{role}={pick}')}"
            )
        roles[role] = filled[0]
    return Table(sheet.place, header, roles, rows, sheet.delimiter)


def _best_header(
    sheet: Sheet, vocabulary: Vocabulary, chosen: Mapping[str, str]
) -> tuple[Row, dict[str, list[int]]]:
    scored = [(row, _roles(row.cells, vocabulary, chosen)) for row in sheet.head]
    header, roles = max(scored, key=lambda one: len(one[1]))
    if len(roles) < 2:  # then the first row of full width is the likeliest header
        widths = Counter(sum(map(bool, row.cells)) for row in sheet.head)
        return next(
            one for one in scored if sum(map(bool, one[0].cells)) >= widths.most_common(1)[0][0]
        )
    return header, roles


def _roles(
    cells: list[str], vocabulary: Vocabulary, chosen: Mapping[str, str]
) -> dict[str, list[int]]:
    """The columns that could have each role. The user's choices come first, then better names."""
    free = {n: words_of(cell)[0] for n, cell in enumerate(cells) if cell}
    roles: dict[str, list[int]] = {}

    def take(role: str, positions: list[int]) -> None:
        if positions and role not in roles:
            roles[role] = positions
            for position in positions:
                free.pop(position, None)

    for role, heading in chosen.items():
        take(
            role,
            [
                n
                for n, cell in enumerate(cells)
                if heading.strip().casefold() in (cell.casefold(), f"#{n + 1}")
            ],
        )
    for rank in range(max(map(len, vocabulary.values()))):
        for role, patterns in vocabulary.items():
            if role not in chosen and patterns[rank:]:
                take(role, [n for n, words in free.items() if re.fullmatch(patterns[rank], words)])
        # Single letters mean three-point estimates only as a full set: alone, P is predecessors.
        for letters in _LETTERS if rank == 0 else ():
            if set(letters) <= set(free.values()) and not roles.keys() & set(THREE_POINTS):
                for role, letter in zip(THREE_POINTS, letters, strict=True):
                    take(role, [n for n, words in free.items() if words == letter])
    return roles
