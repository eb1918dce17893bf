"""A table whose columns have been given their roles."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from ndsan_des.formats.notes import inform, warn
from ndsan_des.formats.tables.headings import HARMLESS, Heading
from ndsan_des.formats.tables.sheets import Row, Unreadable
from ndsan_des.model.errors import InputError, listing, quote


@dataclass
class Table:
    place: str
    line: int  # of the header
    headings: list[Heading]
    roles: dict[str, list[int]]  # the position of each role's column; a list may take several
    rows: list[Row]
    delimiter: str | None

    def heading(self, role: str) -> Heading:
        return self.headings[self.roles[role][0]]

    def title(self, role: str) -> str:
        return " + ".join(quote(self.headings[position].text) for position in self.roles[role])

    def cell(self, row: Row, role: str) -> str:
        """The text for a role, which is empty if the table has no such column."""
        texts = [text for position in self.roles.get(role, ()) if (text := row.at(position))]
        for text in texts:
            if isinstance(text, Unreadable):
                raise InputError(f"{self.title(role)} {text}")
        return texts[0] if len(texts) == 1 else ", ".join(texts)

    def texts(self, *roles: str) -> list[str]:
        """Every filled cell of some columns."""
        positions = [position for role in roles for position in self.roles.get(role, ())]
        return [text for row in self.rows for position in positions if (text := row.at(position))]

    def announce(self) -> None:
        """Say how the columns were read, and warn of those with something in them that were not."""
        in_order = sorted(self.roles, key=self.roles.__getitem__)
        read = ", ".join(f"{role} = {self.title(role)}" for role in in_order)
        inform(f"{self.place}: columns read as {read}")
        used = {position for positions in self.roles.values() for position in positions}
        ignored = [
            quote(heading.text) if heading.text else f"column {n + 1}"
            for n, heading in enumerate(self.headings)
            if n not in used and heading.key not in HARMLESS and any(row.at(n) for row in self.rows)
        ]
        if ignored:
            warn(f"{self.place}: ignored {listing(ignored)}; --column ROLE=HEADER gives one a role")

    @cached_property
    def usual_length(self) -> int:
        lengths = Counter(len(row.cells) for row in self.rows)
        return min(lengths, key=lambda length: (-lengths[length], length))

    def check_length(self, row: Row) -> None:
        """More cells than headings mean that an unquoted list or duration has shifted the rest."""
        width = len(self.headings)
        if self.delimiter and (
            any(row.cells[width:]) or len(row.cells) > max(width, self.usual_length)
        ):
            cure = f"put quotes around any cell with {quote(self.delimiter)} in it"
            raise InputError(f"the row has more cells than the header; {cure}")
