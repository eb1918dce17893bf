"""The table that gives a diagram its numbers, and the blank one that is written to be filled in."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from ndsan_des.formats.bpmn.diagram import Element, Flow, Scope
from ndsan_des.formats.bpmn.parameters import Parameters
from ndsan_des.formats.options import Options
from ndsan_des.formats.problems import Problems
from ndsan_des.formats.tables.cells import Cells
from ndsan_des.formats.tables.columns import DURATIONS, NEEDS, Table, Vocabulary, read_table
from ndsan_des.formats.tables.sheets import Row
from ndsan_des.model.errors import InputError, listing, quote, suggest
from ndsan_des.model.numbers import show, whole

ROLES: Vocabulary = {
    "id": ("(element|task|activity|flow)?id",),
    "name": ("(element|task|activity|flow)?name", "element|task|activity|flow|key|label"),
    **DURATIONS,
    "probability": ("prob(ability)?|chance", "p"),
    **NEEDS,
    "capacity": ("capacity",),
}
TIMED = ("task", "timer", "wait")


def flow_name(flow: Flow) -> str:
    return f"{flow.source.name or flow.source.id} -> {flow.caption or flow.target.id}"


def _plain(text: str) -> str:
    return " ".join(text.replace("\u2192", "->").replace("->", " -> ").split()).casefold()


def read_parameters(path: Path, scope: Scope, options: Options, found: Parameters) -> str | None:
    """Put a table's numbers in place of any that were embedded. Returns its unit, if it has one."""
    table = read_table(
        path, options, ROLES, lambda roles: len(roles) > 1 and bool(roles & {"id", "name"})
    )
    if not table.roles.keys() & {"id", "name"}:
        raise InputError(
            f"{table.place}: cannot tell which column names the elements; say so, "
            "as in --column name=HEADER"
        )
    table.announce()
    cells, problems = Cells(table, options.distribution, options.unit), Problems()
    timed: defaultdict[str, dict[str, None]] = defaultdict(dict)
    flows: defaultdict[str, dict[str, None]] = defaultdict(dict)
    for element in scope.walk():
        for key in (element.id, element.name) if element.role in (*TIMED, "scope") else ():
            timed[_plain(key)][element.id] = None
        for flow in element.outs if element.chooses else ():
            for key in (
                flow.id,
                flow.name,
                flow_name(flow),
                f"{element.name} -> {flow.target.name}",
            ):
                flows[_plain(key)][flow.id] = None
    for row in table.overlong():
        problems.add(
            f"{table.place}:{row.line}: the row has more cells than the header; "
            "put quotes around a duration with commas",
            row.line,
        )
    seen: dict[str, int] = {}
    for row in table.rows:
        with problems.noting(f"{table.place}:{row.line}", row.line):
            if capacity := table.cell(row, "capacity"):
                found.capacities[table.cell(row, "name") or table.cell(row, "id")] = whole(
                    cells.plain(capacity, "capacity"), "capacity", 1
                )
            duration, needs, chance = (
                cells.duration(row),
                cells.needs(row),
                cells.chance(row, "probability"),
            )
            if duration is not None:
                found.durations[_find(table, row, timed, "task or event", seen)] = duration
            if needs:
                found.needs[_find(table, row, timed, "task or event", seen)] = needs
            if chance is not None:
                found.chances[_find(table, row, flows, "flow out of a choice", seen)] = chance
    problems.check()
    cells.finish()
    return cells.unit


def _find(
    table: Table, row: Row, known: dict[str, dict[str, None]], what: str, seen: dict[str, int]
) -> str:
    key = table.cell(row, "id") or table.cell(row, "name")
    ids = list(known.get(_plain(key), ())) if key else []
    if not ids:
        raise InputError(f"there is no {what} {quote(key)}; {suggest(key, filter(None, known))}")
    if len(ids) > 1 and key not in ids:
        raise InputError(
            f"{quote(key)} names several elements; give one of the ids {listing(map(quote, ids))}"
        )
    chosen = key if key in ids else ids[0]
    if seen.setdefault(chosen, row.line) != row.line:
        raise InputError(f"{quote(key)} is already given in row {seen[chosen]}")
    return chosen


def template_rows(elements: list[Element], found: Parameters) -> Iterator[list[str]]:
    """A header, and a row for everything that takes a number, with those that are known."""
    yield [
        "id",
        "name",
        "kind",
        f"duration ({found.unit})" if found.unit else "duration",
        "probability",
        "resources",
        "capacity",
    ]
    for one in elements:
        if one.role in TIMED:
            needs = "; ".join(f"{name}: {n}" for name, n in found.needs.get(one.id, {}).items())
            yield [one.id, one.name, one.role, str(found.durations.get(one.id, "")), "", needs, ""]
    for flow in (flow for one in elements if one.chooses for flow in one.outs):
        chance = found.chances.get(flow.id)
        yield [flow.id, flow_name(flow), "flow", "", "" if chance is None else show(chance), "", ""]
    for name, capacity in found.capacities.items():
        yield ["", name, "resource", "", "", "", str(capacity)]
