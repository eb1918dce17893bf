"""SimPy's side of a run, for the replay: its processes, its event queue and the code they run."""

import inspect
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from simpy.events import NORMAL, URGENT

from ndsan_des.engine import processes, timed_processes
from ndsan_des.engine.instants import ALLOCATION, priority_of
from ndsan_des.engine.log import iteration
from ndsan_des.engine.process_tree import Life
from ndsan_des.engine.scheduling import Line, Queued
from ndsan_des.engine.spans import wanted_by
from ndsan_des.model.constructs.activity import Claimant
from ndsan_des.model.constructs.sharing import Transfer
from ndsan_des.model.phrasing import spoken
from ndsan_des.tracing.story import Story
from ndsan_des.views.safe_text import printable

PROCESSES = {
    name: process
    for module in (processes, timed_processes)
    for name, process in inspect.getmembers(module, inspect.isgeneratorfunction)
}

_PRIORITIES: dict[int, str] = {URGENT: "urgent", NORMAL: "normal"}
# What the event of each class does to the process that it is about.
_DEEDS = {
    "Initialize": "start {}",
    "Process": "{} has ended",
    "Interruption": "interrupt {}",
    "Event": "grant to {}",
}


def process_data(story: Story) -> dict[str, Any]:
    scheduling = story.scheduling
    return {
        "processes": list(_processes(story, scheduling.lines if scheduling else {})),
        "queue": scheduling and [_entry(story, queued) for queued in scheduling.queue],
    }


def engine_code(runs: Iterable[dict[str, Any]]) -> dict[str, dict[str, Any]]:
    """Each process at which some of the runs wait: its file, its first line's number, its lines."""
    waits = (wait for run in runs for one in run["processes"] for _, wait in one["lines"])
    code = {}
    for name in sorted({name for name, _ in waits} & PROCESSES.keys()):
        lines, first = inspect.getsourcelines(PROCESSES[name])
        file = Path(inspect.getfile(PROCESSES[name])).name
        code[name] = {"file": file, "first": first, "lines": [line.rstrip() for line in lines]}
    return code


def _processes(story: Story, lines: dict[int, dict[int, Line]]) -> Iterator[dict[str, Any]]:
    for n, (life, blockers) in enumerate(zip(story.lives, story.statuses.blockers, strict=True)):
        node = life.node
        wanted = wanted_by(node) if isinstance(node, Claimant | Transfer) else []
        yield {
            "kind": node.kind,
            "name": _name(story, life),
            "node": story.outline.position(node),
            "iteration": iteration(life.passes),
            "parent": life.parent,
            "born": life.born,
            "ended": min(life.ended, len(story.log) + 1),
            "blockers": blockers,
            "needs": printable(spoken(wanted)),
            "lines": list(lines.get(n, {}).items()),
        }


def _name(story: Story, life: Life) -> str:
    node = life.node
    if story.model.copies and life.passes:
        return printable(story.outline.titled(node, life.passes))
    return printable(story.outline.caption(node)) if node.caption != node.kind or node.name else ""


def _entry(story: Story, queued: Queued) -> dict[str, Any]:
    text = "allocate resources" if queued.priority == priority_of(ALLOCATION) else ""
    if queued.life is not None:
        life = story.lives[queued.life]
        name = _name(story, life) or life.node.kind
        text = _DEEDS.get(queued.kind, "wake {}").format(name)
    return queued._asdict() | {
        "shown": story.narrator.moment(queued.time),
        "urgency": _PRIORITIES.get(queued.priority, "end of the instant"),
        "text": text,
    }
