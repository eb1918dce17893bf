"""Lists of predecessors or successors, split in the one way that the table's ids allow."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import islice

from ndsan_des.formats.tables.cells import NOTHING
from ndsan_des.model.errors import InputError, listing, quote, suggest

_TYPES = {"SS": "start-to-start", "FF": "finish-to-finish", "SF": "start-to-finish"}
_LINK = re.compile(
    r"(?:\(?(?P<before>FS|SS|FF|SF)[):]\s*)?(?P<id>.+?)[\s:(]*(?P<after>FS|SS|FF|SF)?"
    r"\s*(?P<lag>[-+]\s*\d[\d.]*\s*[a-z%]*\??)?\)?",
    re.IGNORECASE,
)
_STRONG = re.compile(r"\s*[,;|\n]\s*")
_WEAK = re.compile(r"(\s+(?:and|&)\s+|\s*[-\u2013/&]\s*|\s+)")


def _loose(text: str) -> str:
    """Spreadsheets turn 007 into 7 and 7 into 7.0, and people are careless with letter case."""
    number = re.fullmatch(r"0*(\d+)(?:[.,]0+)?", text)
    return number[1] if number else " ".join(text.casefold().split())


class Links:
    def __init__(self, labels: Mapping[str, str | None], cells: Iterable[str]) -> None:
        self._ids = labels
        self._by_loose_id: defaultdict[str, list[str]] = defaultdict(list)
        self._by_label: defaultdict[str, list[str]] = defaultdict(list)
        for name, label in labels.items():
            self._by_loose_id[_loose(name)].append(name)
            self._by_label[_loose(label or name)].append(name)
        self._longest = max(
            (len(_WEAK.split(text)) for text in [*labels, *self._by_label]), default=1
        )
        self.doubts: list[str] = []
        # Spaces or hyphens count as separators against an exact id only if some list needs them.
        self._uses_weak_separators = False
        for item in (item for cell in cells for item in _STRONG.split(cell) if item not in labels):
            with suppress(InputError):
                self._uses_weak_separators |= (
                    not self._find(item) and len(self._readings(item)) == 1
                )

    def read(self, cell: str) -> list[str]:
        items = [item for item in _STRONG.split(cell.strip("[]{}")) if item]
        whole = self._find(cell)
        if whole and len(items) > 1 and all(map(self._find, items)):
            raise InputError(
                f"{quote(cell)} is both one id and a list of ids; rename that activity"
            )
        if whole and len(items) != 1:
            return [whole]
        return list(dict.fromkeys(name for item in items for name in self._item(item)))

    def _find(self, text: str) -> str | None:
        if text in self._ids:
            return text
        found = self._by_loose_id.get(_loose(text)) or self._by_label.get(_loose(text), [])
        if len(found) > 1:
            raise InputError(
                f"{quote(text)} could be {listing(map(quote, found))}; write the exact id"
            )
        return found[0] if found else None

    def _item(self, item: str) -> list[str]:
        exact, readings = self._find(item), self._readings(item)
        if exact and not self._uses_weak_separators:
            return [exact]
        if len(readings) > 1:
            ways = " or as ".join(" + ".join(map(quote, reading)) for reading in readings[:2])
            raise InputError(f"{quote(item)} can be read as {ways}; part all lists with commas")
        if readings:
            ends = re.fullmatch(r"(\d{1,9})\s*[-\u2013]\s*(\d{1,9})", item)
            if ends and not exact and int(ends[2]) - int(ends[1]) > 1:
                self.doubts.append(
                    f"{quote(item)} is read as {ends[1]} and {ends[2]}, not as a range"
                )
            return readings[0]
        if item.casefold() in NOTHING or _loose(item) == "0":
            return []
        return [self._typed_link(item.strip("'\""))]

    def _readings(self, item: str) -> list[list[str]]:
        """Up to two ways of cutting text into ids at spaces, hyphens and the like."""
        pieces = _WEAK.split(item)  # words at even positions, and what parts them at odd ones
        ways: dict[int, list[tuple[str, int]]] = {0: [("", 0)]}  # the last id, and where it began
        for start in range(0, len(pieces), 2):
            for stop in range(start + 1, min(start + self._longest, len(pieces)) + 1, 2):
                if start in ways and (name := self._find("".join(pieces[start:stop]))):
                    ways.setdefault(stop + 1, []).append((name, start))
        readings = []
        for choice in (0, -1) if len(pieces) + 1 in ways else ():
            reading, position = [], len(pieces) + 1
            while position:
                name, position = ways[position][choice]
                reading.append(name)
            readings += [reading[::-1]] if reading[::-1] not in readings else []
        return readings

    def _typed_link(self, item: str) -> str:
        """Finish-to-start without a lag is an ordinary link. No other kind can be simulated."""
        link = _LINK.fullmatch(item) if len(item) < 500 else None
        name = self._find(item) or (link and self._find(link["id"]))
        if not (link and name):
            raise InputError(
                f"there is no activity {quote(item)}; {suggest(item, islice(self._ids, 2000))}"
            )
        kind = (link["before"] or link["after"] or "FS").upper()
        if kind != "FS":
            raise InputError(
                f"{quote(item)} is a {_TYPES[kind]} link, and only finish-to-start links are "
                "simulated; split the activity instead"
            )
        if item not in self._ids and re.search("[1-9]", link["lag"] or ""):
            raise InputError(
                f"{quote(item)} has a lag, which is not simulated; add the wait as an activity"
            )
        return name
