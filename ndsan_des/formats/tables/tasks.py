"""A task table, with a row for each activity, read as a model."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from ndsan_des.formats.files import located, warn
from ndsan_des.formats.graphs.net import Names
from ndsan_des.formats.options import Options
from ndsan_des.formats.problems import Problems
from ndsan_des.formats.tables.cells import NOTHING, Cells, capacities_for
from ndsan_des.formats.tables.columns import (
    DURATIONS,
    NEEDS,
    THREE_POINTS,
    Table,
    Vocabulary,
    read_table,
)
from ndsan_des.formats.tables.links import Links
from ndsan_des.formats.tables.sheets import Row
from ndsan_des.model.constructs import Activity, Acyclic, Branch, Decision, Loop, Parallel, Sequence
from ndsan_des.model.errors import InputError, listing, one_of, quote
from ndsan_des.model.model import Model
from ndsan_des.model.node import Node
from ndsan_des.model.numbers import number

_TASK = (
    "(task|activity|act|job|step|node|item"
    "|atividade|actividad|activite|tarefa|tarea|tache|vorgang|aufgabe)"
)
_OF_TASKS = "(task|activity|activities|id)?s?"
_CHANCE = "(p|prob|probability|chance|likelihood|rate|pct|percent)"
ROLES: Vocabulary = {
    "id": (
        f"{_TASK}?(id|code|codigo|key|ref)",
        f"{_TASK}s?|{_TASK}?(no|nr|num|number|#|uid)",
        "wbs|a",
    ),
    "name": (
        f"{_TASK}?(name|title|label|nome|nombre|nom|bezeichnung)",
        f"{_TASK}s?|{_TASK}?(description|desc|descricao|descripcion|beschreibung)",
    ),
    "predecessors": (
        f"(immediate|direct)?(pre[dc]e[cd]e[a-z]*?|preds?|preceding|prerequisites?|dependenc(y|ies)|deps|depends(on)?|after|blockedby|vorganger|anteced[a-z]*){_OF_TASKS}",
        "p|ip",
    ),
    "successors": (
        f"(immediate|direct)?(succ?e[s]+[a-z]*?|succs?|followedby|followers?|nachfolger){_OF_TASKS}",
    ),
    **DURATIONS,
    "risk_probability": (f"risk(event)?{_CHANCE}|{_CHANCE}(of)?risk",),
    "risk_delay": ("risk(event)?(delay|impact|duration|time)", "risk(event)?|delay|impact"),
    "rework": (f"(rework|redo|repeat){_CHANCE}?|{_CHANCE}(of)?rework",),
    **NEEDS,
    "priority": ("priority",),
    "lag": ("(lead)?lags?(time)?",),
    "link_type": ("(link|dependency|relation(ship)?|predecessor)type|relation(ship)?",),
}
_LINKS = ("predecessors", "successors")


@dataclass
class _Task:
    row: Row
    name: str
    label: str | None
    after: list[str] = field(default_factory=list)


def read_tasks(path: Path, options: Options) -> Model:
    table = read_table(path, options, ROLES, _is_enough)
    _settle_roles(table, options)
    table.announce()
    cells, problems = Cells(table, options.distribution, options.unit), Problems()
    tasks = _tasks(table, problems)
    _link(table, tasks, problems)
    parts = _parts(table, cells, tasks, problems, needs_links=options.order is None)
    problems.check()
    if not parts:
        raise InputError(f"{table.place}: there are no activities under the header")
    cells.finish()
    resources = capacities_for(parts.values(), options.capacities, table.place)
    try:
        network: Node
        if options.order is None:
            after = [[str(parts[before].name) for before in tasks[name].after] for name in parts]
            network = Acyclic(parts.values(), after)
        else:
            network = (Sequence if options.order == "sequence" else Parallel)(parts.values())
        return Model(network, name=path.stem, unit=cells.unit, resources=resources)
    except InputError as error:
        blamed = (
            name for name, part in parts.items() if error.node in (n.name for n in part.walk())
        )
        line = next((f":{tasks[name].row.line}" for name in blamed), "")
        raise InputError(f"{table.place}{line}: {error}") from None


def _is_enough(roles: set[str]) -> bool:
    return bool(roles & {"id", "name"}) and ("duration" in roles or roles >= set(THREE_POINTS))


def _settle_roles(table: Table, options: Options) -> None:
    roles, place = table.roles, f"{table.place}:{table.header.line}"

    def lacking(what: str, role: str, more: str = "") -> InputError:
        found = listing(map(quote, filter(None, table.header.cells)))
        return InputError(
            f"{place}: cannot tell which column holds {what} among {found}; say so, "
            f"as in --column {role}=HEADER{more}"
        )

    if "id" not in roles and "name" in roles:
        roles["id"] = roles.pop("name")
    if "id" not in roles:
        raise lacking("the ids", "id")
    missing = [role for role in THREE_POINTS if role not in roles]
    if missing == ["likely"] and "duration" in roles:  # as in Min, Duration, Max
        roles["likely"] = roles.pop("duration")
    elif missing == ["optimistic", "pessimistic"] and "duration" not in roles:
        raise lacking(
            "the optimistic times", "optimistic", ", or --column duration=HEADER for one estimate"
        )
    elif missing == ["optimistic", "pessimistic"]:  # then it is some other kind of mode
        del roles["likely"]
    elif 0 < len(missing) < 3:
        raise lacking(f"the {missing[0]} times", missing[0])
    elif missing and "duration" not in roles:
        raise lacking("the durations", "duration")
    if ("risk_probability" in roles) != ("risk_delay" in roles):  # half a risk is named as ignored
        roles.pop("risk_probability" if "risk_probability" in roles else "risk_delay")
    if not all(re.fullmatch(r"-?[\d.]+", text) for text in table.texts("priority")):
        del roles["priority"]
    if options.order is None and not roles.keys() & set(_LINKS):
        raise lacking(
            "the dependencies", "predecessors", ", or give --order sequence or --order parallel"
        )
    if options.order is not None:
        with located("--order"):
            one_of(options.order, ("sequence", "parallel"), "order")
        if any(text.casefold() not in NOTHING for text in table.texts(*_LINKS)):
            raise InputError(
                f"{place}: the table has dependencies, which --order would overrule; leave it out"
            )


def _tasks(table: Table, problems: Problems) -> dict[str, _Task]:
    tasks: dict[str, _Task] = {}
    overlong = {row.line for row in table.overlong()}
    ids_gained_decimals = all(
        re.fullmatch(r"\d+[.,]0+", text) for text in table.texts("id") if text[0].isdigit()
    )
    for row in table.rows:
        with problems.noting(f"{table.place}:{row.line}", row.line):
            name, label = " ".join(table.cell(row, "id").split()), table.cell(row, "name")
            name = re.sub(r"^(\d+)[.,]0+$", r"\1", name) if ids_gained_decimals else name
            is_total = re.fullmatch(
                r"(?i)(grand |project )?(totals?|sum|summe|gesamt):?",
                name or label or next(filter(None, row.cells)),
            )
            if is_total and not any(table.cell(row, role) for role in _LINKS):
                warn(f"{table.place}:{row.line}: skipped this row, which looks like a total")
            elif (
                not name
                and sum(map(bool, row.cells)) == 1
                and not any(table.cell(row, r) for r in (*DURATIONS, *_LINKS))
            ):
                warn(f"{table.place}:{row.line}: skipped this row, which looks like a note")
            elif not name:
                raise InputError(f"{table.heading('id')} is empty; give the activity an id")
            elif name in tasks:
                raise InputError(
                    f"the id {quote(name)} is already used in row {tasks[name].row.line}"
                )
            else:
                tasks[name] = _Task(row, name, label or None)
            if row.line in overlong:
                raise InputError(
                    "the row has more cells than the header; put quotes around any cell with "
                    f"{quote(table.delimiter)} in it"
                )
    return tasks


def _link(table: Table, tasks: dict[str, _Task], problems: Problems) -> None:
    links = Links({name: task.label for name, task in tasks.items()}, table.texts(*_LINKS))
    for task in tasks.values():
        place = f"{table.place}:{task.row.line}: activity {quote(task.name)}"
        with problems.noting(place, task.row.line):
            task.after += links.read(table.cell(task.row, "predecessors"))
            for name in links.read(table.cell(task.row, "successors")):
                tasks[name].after.append(task.name)
            if re.search("[1-9]", lag := table.cell(task.row, "lag")):
                raise InputError(
                    f"it has a lag of {lag}, which is not simulated; add the wait as an activity"
                )
            kinds = re.sub(
                r"(?i)\bFS\b|finish[- ]?(to)?[- ]?start|\W",
                "",
                kind := table.cell(task.row, "link_type"),
            )
            if kinds.casefold() not in NOTHING:
                raise InputError(
                    f"its link is {quote(kind)}, and only finish-to-start links are simulated"
                )
        while links.doubts:
            warn(f"{place}: {links.doubts.pop()}")


def _parts(
    table: Table, cells: Cells, tasks: dict[str, _Task], problems: Problems, *, needs_links: bool
) -> dict[str, Node]:
    names, parts = Names(tasks), {}
    followed = {name for task in tasks.values() for name in task.after}
    for name, task in tasks.items():
        place = f"{table.place}:{task.row.line}"
        with problems.noting(f"{place}: activity {quote(name)}", task.row.line):
            duration = cells.duration(task.row)
            if (
                duration is None
                and sum(map(bool, task.row.cells)) == 1
                and name not in followed
                and not task.after
            ):
                warn(f"{place}: skipped this row, which looks like a note")
                continue
            if duration is None and not (needs_links and (name in followed) != bool(task.after)):
                raise InputError("it has no duration; write 0 if it is a milestone")
            if duration is None:
                warn(f"{place}: {quote(name)} has no duration, and is read as a milestone")
            priority = table.cell(task.row, "priority")
            activity = Activity(
                name,
                duration or 0,
                label=task.label,
                needs=cells.needs(task.row),
                priority=number(priority, "priority") if priority else None,
            )
            parts[name] = _with_chance(activity, cells, task.row, names)
    return parts


def _with_chance(activity: Activity, cells: Cells, row: Row, names: Names) -> Node:
    """Rework repeats the activity, with the same chance each time. A risk may then delay it."""
    part: Node = activity
    name, caption = activity.name, activity.caption
    if rework := cells.chance(row, "rework"):
        part = Loop(
            names.claim(f"{name} rework"), None, rework, check=activity, label=f"{caption}: rework?"
        )
    risk, delay = cells.chance(row, "risk_probability"), cells.delay(row)
    if (risk and delay is None) or (risk is None and delay and delay.expected):
        raise InputError("its risk needs both a probability and a delay")
    if risk and delay:
        late = Activity(names.claim(f"{name} delay"), delay, label=f"{caption}: delay")
        ways = [Branch(risk, late, "occurs"), Branch(round(1 - risk, 15), label="does not")]
        event = Decision(names.claim(f"{name} risk"), ways, label=f"{caption}: risk")
        part = Sequence(
            [part, event], name=names.claim(f"{name} with risk"), label=f"{caption}, with risk"
        )
    return part
