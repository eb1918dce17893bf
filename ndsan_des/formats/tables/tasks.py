"""A task table, with a row for each activity, read as a model."""

import re
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ndsan_des.formats.capacities import capacities_for
from ndsan_des.formats.graphs.net import Names
from ndsan_des.formats.notes import warn
from ndsan_des.formats.options import Options
from ndsan_des.formats.problems import Problems
from ndsan_des.formats.tables.cells import Cells, is_nothing
from ndsan_des.formats.tables.header import read_table
from ndsan_des.formats.tables.headings import LINKS, TIMES
from ndsan_des.formats.tables.links import Links, check_link_type, check_no_lag
from ndsan_des.formats.tables.sheets import Row
from ndsan_des.formats.tables.table import Table
from ndsan_des.formats.tables.task_roles import ROLES, settle_roles
from ndsan_des.model.constructs import (
    Activity,
    Acyclic,
    Branch,
    Decision,
    Loop,
    Node,
    Parallel,
    Sequence,
)
from ndsan_des.model.constructs.decision import RISK
from ndsan_des.model.errors import InputError, listing, quote
from ndsan_des.model.model import Model
from ndsan_des.model.numbers import number

_TOTAL = re.compile(
    r"((grand|project) )?(totals?|sum|summe|gesamt|average|deadline|(?<= )duration)"
    r"( (project|duration|time|length|days|weeks|hours))*( ?[:(=].*)?",
    re.IGNORECASE,
)


@dataclass
class _Task:
    row: Row
    label: str | None
    after: list[str] = field(default_factory=list)
    is_followed: bool = False


def read_tasks(path: Path, options: Options) -> Model:
    table = read_table(path, options, ROLES)
    settle_roles(table, options.order)
    table.announce()
    cells = Cells(table, options.distribution, options.unit)
    reader = _Reader(table, cells)
    parts = reader.parts()
    resources = capacities_for(parts.values(), options.capacities, table.place)
    try:
        network: Node
        if options.order is None:
            after = [[str(parts[n].name) for n in reader.tasks[name].after] for name in parts]
            network = Acyclic(parts.values(), after)
        else:
            network = (Sequence if options.order == "sequence" else Parallel)(parts.values())
        return Model(network, name=path.stem, unit=cells.unit, resources=resources)
    except InputError as error:
        blamed = (name for name in parts if any(n.name == error.node for n in parts[name].walk()))
        line = next((f":{reader.tasks[name].row.line}" for name in blamed), "")
        raise InputError(f"{table.place}{line}: {error}") from None


class _Reader:
    def __init__(self, table: Table, cells: Cells) -> None:
        self._table, self._cells, self._problems = table, cells, Problems()
        self.tasks: dict[str, _Task] = {}

    def parts(self) -> dict[str, Node]:
        """The construct for each activity, by id. Raises one error for all the bad rows."""
        numeric = [text for text in self._table.texts("id") if text[0].isdigit()]
        gained_decimals = all(re.fullmatch(r"\d+[.,]0+", text) for text in numeric)
        for row in self._table.rows:
            with self._noting(row):
                self._identify(row, gained_decimals)
        self._link()
        names, parts = Names(self.tasks), {}
        for name, task in self.tasks.items():
            with self._noting(task.row, name):
                if not self._is_skipped(
                    task.row, name, is_linked=task.is_followed or bool(task.after)
                ):
                    parts[name] = self._with_chance(self._activity(name, task), task.row, names)
        self._problems.check()
        if not parts:
            raise InputError(f"{self._table.place}: there are no activities under the header")
        self._cells.finish()
        if summaries := sorted({name.rpartition(".")[0] for name in parts} & parts.keys()):
            problem = f"{listing(map(quote, summaries), 5)} may be summary rows"
            warn(
                f"{self._table.place}: {problem}, but each counts as an activity; "
                "delete any that is"
            )
        return parts

    def _noting(self, row: Row, name: str = "") -> AbstractContextManager[None]:
        subject = name and f": activity {quote(name)}"
        return self._problems.noting(f"{self._table.place}:{row.line}{subject}", row.line)

    def _warn(self, row: Row, message: str) -> None:
        warn(f"{self._table.place}:{row.line}: {message}")

    def _identify(self, row: Row, gained_decimals: bool) -> None:
        table = self._table
        name = " ".join(table.cell(row, "id").split())
        name = re.sub(r"^(\d+)[.,]0+$", r"\1", name) if gained_decimals else name
        if name in self.tasks:
            raise InputError(
                f"the id {quote(name)} is already used in row {self.tasks[name].row.line}"
            )
        if name:
            self.tasks[name] = _Task(row, table.cell(row, "name") or None)
            table.check_length(row)
            return
        is_linked = not all(is_nothing(table.cell(row, role)) for role in LINKS)
        if not self._is_skipped(row, next(filter(None, row.cells)), is_linked=is_linked):
            raise InputError(f"{table.title('id')} is empty; give the activity an id")

    def _is_skipped(self, row: Row, name: str, *, is_linked: bool) -> bool:
        """Totals and notes are told from activities by being linked to nothing."""
        is_note = sum(map(bool, row.cells)) == 1 and not any(
            self._table.cell(row, r) for r in TIMES
        )
        kind = "a total" if _TOTAL.fullmatch(name) else "a note" if is_note else None
        if kind and not is_linked:
            self._warn(row, f"skipped this row, which looks like {kind}")
        return bool(kind) and not is_linked

    def _link(self) -> None:
        table, tasks = self._table, self.tasks
        links = Links({name: task.label for name, task in tasks.items()}, table.texts(*LINKS))
        for name, task in tasks.items():
            with self._noting(task.row, name):
                before, after = (links.read(table.cell(task.row, role)) for role in LINKS)
                for first, then in [*((n, name) for n in before), *((name, n) for n in after)]:
                    tasks[then].after.append(first)
                    tasks[first].is_followed = True
                check_no_lag(lag := table.cell(task.row, "lag"), f"it has a lag of {lag}")
                check_link_type(table.cell(task.row, "link_type"))
                self._check_for_spill(task.row)
        if ranges := list(dict.fromkeys(links.possible_ranges)):
            warn(f"{table.place}: {listing(map(quote, ranges), 5)} read as two ids, not as a range")

    def _check_for_spill(self, row: Row) -> None:
        """An unquoted list can also fill columns that the other rows leave out."""
        table = self._table
        if table.delimiter and len(row.cells) > table.usual_length:
            for position in (table.roles[role][-1] for role in LINKS if role in table.roles):
                if row.at(position) and (beside := row.at(position + 1)) in self.tasks:
                    self._warn(
                        row, f"if {quote(beside)} belongs to the list before it, quote the list"
                    )

    def _activity(self, name: str, task: _Task) -> Activity:
        duration = self._cells.duration(task.row)
        if duration is None and task.is_followed == bool(task.after):
            raise InputError("it has no duration; write 0 if it is a milestone")
        if duration is None:  # it is a first or a last activity
            self._warn(task.row, f"{quote(name)} has no duration, and is read as a milestone")
        priority = self._table.cell(task.row, "priority")
        return Activity(
            name,
            duration or 0,
            label=task.label,
            needs=self._cells.needs(task.row),
            priority=number(priority, "priority") if priority else None,
        )

    def _with_chance(self, activity: Activity, row: Row, names: Names) -> Node:
        """Rework repeats the activity, with the same chance each time. A risk may then delay it."""

        def called(suffix: str) -> dict[str, Any]:
            name = names.claim(f"{activity.name} {suffix}")
            return {"name": name, "label": f"{activity.caption}: {suffix}"}

        part: Node = activity
        if rework := self._cells.chance(row, "rework"):
            part = Loop(check=activity, repeat=rework, body=None, **called("rework"))
        risk, delay = self._cells.chance(row, "risk_probability"), self._cells.delay(row)
        if (risk and delay is None) or (risk is None and delay and delay.expected):
            raise InputError("its risk needs both a probability and a delay")
        if not (risk and delay):
            return part
        late = Activity(duration=delay, **called("delay"))
        ways = [Branch(risk, late, RISK[0]), Branch(round(1 - risk, 15), label=RISK[1])]
        return Sequence([part, Decision(branches=ways, **called("risk"))], **called("with risk"))
