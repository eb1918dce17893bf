"""The cells of a CSV or xlsx file, as trimmed text with the numbers of their rows."""

import csv
import datetime
import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from ndsan_des.formats.files import decoded, located, read_bytes
from ndsan_des.model.calendars.units import unit_named
from ndsan_des.model.errors import InputError, one_of
from ndsan_des.model.limits import MAX_FILE_BYTES, MAX_NODES, check_size

HEAD_ROWS = 200  # the header is looked for among these
_MOST_COLUMNS = 1000


class Number(str):
    """A cell that a workbook holds as a number, so that its point is surely a decimal point."""


class Unreadable(str):
    """A cell that cannot be trusted. Its text says why."""


class Row(NamedTuple):
    line: int
    cells: list[str]

    def at(self, position: int) -> str:
        return self.cells[position] if position < len(self.cells) else ""


@dataclass
class Sheet:
    """One way of seeing a table in a file: a worksheet, or the text split at one delimiter."""

    place: str
    head: list[Row]
    _rest: Iterator[Row]
    name: str | None = None
    delimiter: str | None = None

    def rows_after(self, line: int) -> list[Row]:
        rows = [*self.head, *islice(self._rest, MAX_NODES + 1)]
        rows = [row for row in rows if row.line > line]
        with located(self.place):
            check_size(len(rows))
        return rows


def read_sheets(path: Path, encoding: str | None, wanted: str | None) -> list[Sheet]:
    data = read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old or encrypted Excel file; save it as plain .xlsx or CSV")
    if data.startswith(b"PK\x03\x04") or path.suffix.lower() in (".xlsx", ".xlsm"):
        return _worksheets(path, data, wanted)
    text, skipped = decoded(data, path, encoding), 0
    delimiters = [delimiter for delimiter in ",;\t|" if delimiter in text] or [","]
    if hint := re.match(r'"?sep=(.)"?[^\n]*\n', text, re.IGNORECASE):
        text, skipped, delimiters = text[hint.end() :], 1, [hint[1]]
    return [
        _sheet(str(path), _split(path, text, one, skipped), delimiter=one) for one in delimiters
    ]


def _sheet(place: str, rows: Iterable[Row], **about: str) -> Sheet:
    filled = (row for row in rows if any(row.cells))
    head: list[Row] = []
    try:
        head += islice(filled, HEAD_ROWS)
    except InputError as error:  # it matters only if this turns out to be the right delimiter
        filled = _raising(error)
    return Sheet(place, head, filled, **about)


def _raising(error: InputError) -> Any:
    yield from ()
    raise error


def _trimmed(text: str) -> str:
    text = text.strip().strip("\u200b\ufeff").strip()
    return text[1:] if re.match(r"'\s*[=+@-]", text) else text  # the guard against formulas


def _split(path: Path, text: str, delimiter: str, skipped: int) -> Iterator[Row]:
    # Spaces after a closing quote are common, and would make the strict reader give up.
    tidy = (
        re.sub(f'(?<=[^"{re.escape(delimiter)}\n])" +(?={re.escape(delimiter)}|\n|$)', '"', text)
        if '" ' in text
        else text
    )
    reader = csv.reader(io.StringIO(tidy), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = skipped + 1
    try:
        for cells in reader:
            yield Row(line, [_trimmed(cell) for cell in cells])
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}:{line}: not valid CSV ({error}); check its quotes") from None


def _worksheets(path: Path, data: bytes, wanted: str | None) -> list[Sheet]:
    import openpyxl

    with _workbook_errors(path):
        unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > MAX_FILE_BYTES:  # zipfile never reads beyond the sizes that are declared
            limit = f"{MAX_FILE_BYTES // 10**6} MB"
            raise InputError(f"{path}: unpacked, it is above the limit of {limit}; split it")
        values, formulas = (
            openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=only, keep_links=False
            )
            for only in (True, False)
        )
    names = [sheet.title for sheet in values.worksheets if wanted or sheet.sheet_state == "visible"]
    if wanted is not None:
        with located(path):
            names = [
                next((n for n in names if n.lower() == wanted.lower()), None)
                or one_of(wanted, names, "sheet")
            ]
    return [_sheet(f"{path}[{n}]", _rows(path, values[n], formulas[n]), name=n) for n in names]


@contextmanager
def _workbook_errors(path: Path) -> Iterator[None]:
    """A damaged workbook can fail in openpyxl, zipfile or the XML parser, with any exception."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        problem = f"not a readable .xlsx workbook ({type(error).__name__}: {error})"
        raise InputError(f"{path}: {problem}; save it again") from None


def _rows(path: Path, values: Any, formulas: Any) -> Iterator[Row]:
    """A cell that is merged over several rows counts in each of them."""
    with _workbook_errors(path):
        merged = _merged_down(values)
        above: dict[int, tuple[int, str]] = {}  # by column: the last row of a merge, and its text
        for sheet in (values, formulas):
            sheet.reset_dimensions()  # some programs write the wrong ones
        pairs = zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=False)
        for line, (cells, written) in enumerate(islice(pairs, 2**20), 1):
            row = Row(line, list(map(_cell, cells[:_MOST_COLUMNS], written)))
            for column, (last, text) in above.items() if any(row.cells) else ():
                if line <= last:
                    row.cells.extend([""] * (column + 1 - len(row.cells)))
                    row.cells[column] = text
            above |= {column: (last, row.at(column)) for column, last in merged.get(line, ())}
            yield row


def _merged_down(sheet: Any) -> dict[int, list[tuple[int, int]]]:
    """By first row, the column and last row of each merge. A streamed sheet does not offer them."""
    from openpyxl.utils import range_boundaries

    with sheet._get_source() as source:  # noqa: SLF001
        ranges = re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', source.read())
    merged: dict[int, list[tuple[int, int]]] = {}
    for left, top, _, bottom in (range_boundaries(text.decode()) for text in ranges):
        if left and top and bottom and top < bottom and left <= _MOST_COLUMNS:
            merged.setdefault(top, []).append((left - 1, bottom))
    return merged


def _cell(cell: Any, written: object) -> str:
    value = cell.value
    if value is None and written is not None and cell.data_type not in ("s", "str", "inlineStr"):
        return Unreadable("is a formula with no saved value; open the workbook and save it again")
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return Unreadable(f"is a date or time ({value}); format the cell as text and retype it")
    if isinstance(value, int | float) and not isinstance(value, bool):
        words = re.findall(r'"([^"]*)"', cell.number_format)  # as in the format 0 "days"
        if "%" in re.sub(r'"[^"]*"', "", cell.number_format):
            return Number(f"{100 * value:.13g}%")
        return Number(" ".join([f"{value:.15g}", *filter(unit_named, map(str.strip, words[:1]))]))
    return "" if value is None else _trimmed(str(value))
