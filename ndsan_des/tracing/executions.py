"""The executions of one run, read from its log, with their criticality, slack and causes."""

import math
from dataclasses import dataclass, field

from ndsan_des.engine.log import Causes, Log, binding, critical_events, iteration, ready_time
from ndsan_des.model.constructs import Activity
from ndsan_des.model.outline import Outline


@dataclass(frozen=True, eq=False)
class Execution:
    """One time that an activity ran. ``started`` and ``finished`` are positions in the log."""

    node: Activity = field(repr=False)
    title: str  # the caption, with the pass if it is in a loop
    iteration: str
    ready: float
    start: float
    finish: float
    critical: bool
    slack: float
    started: int
    finished: int


def titled(caption: str, passes: str) -> str:
    return f"{caption} [pass {passes}]" if passes else caption


def read_executions(log: Log, ends: Causes, outline: Outline) -> list[Execution]:
    """Every execution, by start time and then in file order."""
    critical, slack = critical_events(log, ends), _slack(log, ends)
    executions = []
    for finished, event in enumerate(log):
        if event.kind == "finish":
            node, started, passed = event.node, event.causes[0], iteration(event.passes)
            executions.append(
                Execution(
                    node=node,
                    title=titled(outline.caption(node), passed),
                    iteration=passed,
                    ready=float(ready_time(log, log[started])),
                    start=float(log[started].time),
                    finish=float(event.time),
                    critical=critical[finished],
                    slack=0.0 if critical[finished] else slack[finished],
                    started=started,
                    finished=finished,
                )
            )
    return sorted(executions, key=lambda one: (one.start, outline.position(one.node)))


def _slack(log: Log, ends: Causes) -> list[float]:
    """How much later each event could have come without moving the ends, if it leads there."""
    slack = [0.0 if position in ends else math.inf for position in range(len(log))]
    for position in reversed(range(len(log))):
        event = log[position]
        for cause in event.causes:
            gap = 0.0 if event.kind == "finish" else event.time - log[cause].time
            slack[cause] = min(slack[cause], slack[position] + gap)
    return slack


def deciding_finishes(log: Log, causes: Causes) -> list[int]:
    """The finishes that set the time of an event, looking through forks, joins and choices."""
    found, seen, stack = [], set(), list(binding(log, causes))
    while stack:
        position = stack.pop()
        if position in seen:
            continue
        seen.add(position)
        if log[position].kind == "finish":
            found.append(position)
        else:
            stack += binding(log, log[position].causes)
    return sorted(found)
