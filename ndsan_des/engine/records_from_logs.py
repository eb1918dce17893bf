"""The logs of SimPy runs, gathered into a block."""

from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np

from ndsan_des.engine.log import Log, critical_events, iteration
from ndsan_des.engine.records import Block, Choices, Detail, Executions, Numbering, Tally

_iteration = lru_cache(maxsize=4096)(iteration)


def gather(logs: Iterable[Log], runs: range, numbering: Numbering, detail: Detail) -> Block:
    if detail == "times":
        return Block(runs, np.array([log[-1][0] for log in logs], dtype=float))
    times = []
    # Rows lie end to end in flat lists, which is the cheapest form both to fill and to convert.
    rows: list[float] = []
    iterations: list[str] = []
    picks: list[int] = []
    activities, points = numbering.activities, numbering.points
    for run, log in enumerate(logs):
        times.append(log[-1][0])
        for entry, critical in zip(log, critical_events(log), strict=True):
            kind = entry[1]
            if kind == "finish":
                finish, _, node, passes, (started,), _ = entry
                start, _, _, _, causes, _ = log[started]
                ready = log[causes[0]][0] if causes else start
                rows += run, activities[node.name], ready, start, finish, critical
                iterations.append(_iteration(passes) if passes else "")
            elif kind == "exit":
                picks += run, points["loop", entry[2].name], entry[3][-1] - 1
            elif kind == "choice":
                picks += _choice(run, entry[2], entry[5], numbering)
    numbers, activity, *moments, critical_flags = np.array(rows, dtype=float).reshape(-1, 6).T
    executions = Executions(
        numbers.astype(np.intp) + runs.start,
        activity.astype(np.intp),
        np.array(iterations, dtype=object),
        *(moments[0], moments[1], moments[2], critical_flags > 0),
    )
    numbers, point, outcome = np.array(picks, dtype=np.intp).reshape(-1, 3).T
    choices = Choices(numbers.astype(np.intp) + runs.start, point, outcome)
    block = Block(runs, np.array(times, dtype=float), _tally(executions, choices, len(activities)))
    if detail == "timelines":
        block.executions, block.choices = executions.in_order(), choices.in_order()
    return block


def _choice(run: int, node: Any, detail: Any, numbering: Numbering) -> tuple[int, ...]:
    if node.kind == "decision":
        return run, numbering.points["decision", node.name], detail
    step, target = detail
    point = numbering.points.get(("routing", node.steps[step].name))
    return () if point is None else (run, point, target)  # a step with one target has no choice


def _tally(rows: Executions, choices: Choices, activities: int) -> Tally:
    pairs = rows.run * activities + rows.activity
    in_runs = [np.unique(some) % activities for some in (pairs, pairs[rows.critical])]
    weights = (None, rows.finish - rows.start, rows.start, rows.start - rows.ready)
    sums = [np.bincount(some, minlength=activities) for some in in_runs]
    sums += [np.bincount(rows.activity, weight, activities) for weight in weights]
    outcomes = Counter(zip(choices.point.tolist(), choices.outcome.tolist(), strict=True))
    return Tally(np.array(sums, dtype=float), outcomes)
