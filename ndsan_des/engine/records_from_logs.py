"""The logs of SimPy runs, gathered into a block."""

from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from ndsan_des.engine.log import critical_events, iteration, ready_time
from ndsan_des.engine.records import Block, Choices, Detail, Executions, Numbering, Tally
from ndsan_des.engine.run import Run

_iteration = lru_cache(maxsize=4096)(iteration)


def gather(played: Iterable[Run], runs: range, numbering: Numbering, detail: Detail) -> Block:
    if detail == "times":
        return Block(runs, np.array([one.completion_time for one in played], dtype=float))
    times, length = [], 0.0
    # Rows lie end to end in flat lists, which is the cheapest form both to fill and to convert.
    rows: list[float] = []
    iterations: list[str] = []
    picks: list[int] = []
    activities, points = numbering.activities, numbering.points
    for run, one in enumerate(played):
        log = one.log
        times.append(one.completion_time)
        length += log[-1].time
        for event, critical in zip(log, critical_events(log, one.ends), strict=True):
            if event.kind == "finish":
                start = log[event.causes[0]]
                activity = activities[event.node.name]
                rows += run, activity, ready_time(log, start), start.time, event.time, critical
                iterations.append(_iteration(event.passes) if event.passes else "")
            elif event.kind == "exit":
                picks += run, points[event.choice.key], event.passes[-1] - 1
            elif event.outcome is not None and not event.choice.is_forced:
                picks += run, points[event.choice.key], event.outcome
    numbers, which, *moments, critical_flags = np.array(rows, dtype=float).reshape(-1, 6).T
    executions = Executions(
        numbers.astype(np.intp) + runs.start,
        which.astype(np.intp),
        np.array(iterations, dtype=object),
        *(moments[0], moments[1], moments[2], critical_flags > 0),
    )
    numbers, point, outcome = np.array(picks, dtype=np.intp).reshape(-1, 3).T
    choices = Choices(numbers.astype(np.intp) + runs.start, point, outcome)
    block = Block(
        runs, np.array(times, dtype=float), _tally(executions, choices, len(activities), length)
    )
    if detail == "timelines":
        block.executions, block.choices = executions.in_order(), choices.in_order()
    return block


def _tally(rows: Executions, choices: Choices, activities: int, length: float) -> Tally:
    pairs = rows.run * activities + rows.activity
    in_runs = [np.unique(some) % activities for some in (pairs, pairs[rows.critical])]
    weights = (None, rows.finish - rows.start, rows.start, rows.start - rows.ready)
    sums = [np.bincount(some, minlength=activities) for some in in_runs]
    sums += [np.bincount(rows.activity, weight, activities) for weight in weights]
    outcomes = Counter(zip(choices.point.tolist(), choices.outcome.tolist(), strict=True))
    return Tally(np.array(sums, dtype=float), outcomes, length)
