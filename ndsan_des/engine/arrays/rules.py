"""The array engine: the paper's Sample(D), for a whole block of runs at once.

It reads the same addressed draws as the SimPy processes and adds times in the same order, so
the two agree to the last bit. Each construct returns when it finished in every run, and a
function that takes the runs in which its end was critical, passes that on to its parts, and
returns those in which its start was. The two differ only around a milestone.
"""

import heapq
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import count
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ndsan_des.engine.arrays.cohort import Cohort
from ndsan_des.engine.arrays.recorder import Mark, Recorder
from ndsan_des.engine.draws import streams
from ndsan_des.engine.records import Block, Detail, Numbering
from ndsan_des.engine.simulator import Simulator
from ndsan_des.model.constructs import Activity, Acyclic, Decision, Loop, Node, Parallel, Routing
from ndsan_des.model.constructs.choice import Choice
from ndsan_des.model.numbers import TIE, Bools, Floats, Ints, pick
from ndsan_des.model.per_kind import PerKind

_Outcome: TypeAlias = tuple[Floats, Mark]

_STRETCH = 32  # steps of a routing


def sample(simulator: Simulator, runs: range, numbering: Numbering, detail: Detail) -> Block:
    network, size = simulator.model.network, len(runs)
    recorder = Recorder(runs, numbering, detail, simulator.milestone or network)
    cohort = Cohort(np.arange(size), streams.of_runs(simulator.seed, runs), recorder.keeps_rows)
    ends, mark = _run(recorder, network, cohort, np.zeros(size))
    if recorder.is_on:
        mark(np.zeros(size, dtype=bool))
    return recorder.block(ends)


def _run(recorder: Recorder, node: Node, cohort: Cohort, start: Floats) -> _Outcome:
    finish, mark = RULES[node.kind](recorder, node, cohort, start)
    return finish, recorder.completion(cohort, finish, mark) if node is recorder.last else mark


def _activity(recorder: Recorder, node: Activity, cohort: Cohort, start: Floats) -> _Outcome:
    least, greatest = node.duration.support
    finish = start + (least if least == greatest else node.duration.ppf(cohort.draw(node)))
    return finish, recorder.execution(node, cohort, start, finish)


def _sequence(recorder: Recorder, node: Node, cohort: Cohort, clock: Floats) -> _Outcome:
    marks = []
    for part in node.children:
        clock, mark = _run(recorder, part, cohort, clock)
        marks.append(mark)

    def mark_all(critical: Bools) -> Bools:
        for mark in reversed(marks):
            critical = mark(critical)
        return critical

    return clock, mark_all


def _parallel(recorder: Recorder, node: Parallel, cohort: Cohort, start: Floats) -> _Outcome:
    finishes, marks = zip(
        *[_run(recorder, part, cohort, start) for part in node.parts], strict=True
    )
    finish, were_last = _join(recorder, finishes)

    def mark_last(critical: Bools) -> Bools:
        at_start = critical
        for mark, was_last in zip(marks, were_last, strict=True):
            at_start = at_start | mark(critical & was_last)
        return at_start

    return finish, mark_last


def _acyclic(recorder: Recorder, node: Acyclic, cohort: Cohort, start: Floats) -> _Outcome:
    graph = node.graph
    finishes: dict[int, Floats] = {}
    waiting = list(graph.followers)
    done = []
    for part in graph.order:
        before = graph.predecessors[part]
        ready, were_last = _join(recorder, [finishes[n] for n in before]) if before else (start, [])
        finishes[part], mark = _run(recorder, node.parts[part], cohort, ready)
        done.append((part, mark, list(map(np.packbits, were_last))))  # a bit for each arc
        for n in before:
            waiting[n] -= 1
            if not waiting[n]:
                del finishes[n]
    finish, sinks_last = _join(recorder, [finishes[n] for n in graph.sinks])

    def mark_backwards(critical: Bools) -> Bools:
        ends = zip(graph.sinks, sinks_last, strict=True)
        masks = {n: np.packbits(critical & was_last) for n, was_last in ends}
        for part, mark, were_last in reversed(done):
            at_end = np.unpackbits(mask := masks.pop(part), count=critical.size).view(bool)
            if (at_start := mark(at_end)) is not at_end:
                mask, critical = np.packbits(at_start), critical | at_start
            for n, was_last in zip(graph.predecessors[part], were_last, strict=True):
                masks[n] = masks[n] | (mask & was_last) if n in masks else mask & was_last
        return critical

    return finish, mark_backwards


def _decision(recorder: Recorder, node: Decision, cohort: Cohort, start: Floats) -> _Outcome:
    chosen = _choose(recorder, node.choices[0], cohort)
    token = _Token(recorder, start)
    for position, branch in enumerate(node.branches):
        if branch.do and (some := np.flatnonzero(chosen == position)).size:
            token.run(branch.do, some, cohort.only(some))
    return token.clock, token.mark


def _loop(recorder: Recorder, node: Loop, cohort: Cohort, start: Floats) -> _Outcome:
    token = _Token(recorder, start)
    inside, passes = np.arange(start.size), np.zeros(start.size, dtype=np.intp)
    for passage in count(1):
        if not (node.check or node.chance(passage)):
            break
        now = (cohort if passage == 1 else cohort.only(inside)).in_pass(passage)
        if node.check:
            token.run(node.check, inside, now)
        again = np.flatnonzero(now.draw(node) < node.chance(passage))
        if not again.size:
            break
        inside = inside[again]
        passes[inside] = passage
        if node.body:
            token.run(node.body, inside, now.only(again))
    recorder.choice(node.choices[0], cohort, passes)
    return token.clock, token.mark


def _routing(recorder: Recorder, node: Routing, cohort: Cohort, start: Floats) -> _Outcome:
    """Each step is served to all the runs that wait there, in an order that keeps them together.

    Steps are swept from first to last, a stretch at a time, until no run is left in or before that
    stretch. Only runs that go far back are left for another round, when they will be many.
    """
    token, size = _Token(recorder, start), len(node.steps)
    visits: dict[int, NDArray[np.int32]] = {}
    waiting, agenda = {0: [np.arange(start.size)]}, [(0, 0, 0, 0)]
    while agenda:
        round_, stretch, sweep, position = heapq.heappop(agenda)
        if position not in waiting:
            continue
        here, choice = np.concatenate(waiting.pop(position)), node.choices[position]
        if position not in visits:
            visits[position] = np.zeros(start.size, dtype=np.int32)
        visits[position][here] = numbers = visits[position][here] + 1
        now = cohort.only(here).in_pass(numbers.astype(np.intp))
        token.run(choice.at, here, now)
        chosen = _choose(recorder, choice, now)
        for way, target in zip(choice.ways, node.targets[position], strict=True):
            if target < size and (going := here[chosen == way.position]).size:
                waiting.setdefault(target, []).append(going)
                turn = round_, stretch, sweep + (target <= position)
                if position - target > max(_STRETCH, size * way.chance):
                    turn = round_ + 1, target // _STRETCH, 0
                elif target // _STRETCH > stretch:
                    turn = round_, target // _STRETCH, 0
                heapq.heappush(agenda, (*turn, target))
    return token.clock, token.mark


def _choose(recorder: Recorder, choice: Choice, cohort: Cohort) -> Ints:
    chosen = pick(choice.chances, cohort.draw(choice.at, choice.purpose))
    recorder.choice(choice, cohort, chosen)
    return chosen


def _join(recorder: Recorder, finishes: Sequence[Floats]) -> tuple[Floats, list[Bools]]:
    """The latest finish and, if criticality is wanted, where each finish ties with it."""
    latest = reduce(np.maximum, finishes)
    if not recorder.is_on:
        return latest, []
    threshold = latest * TIE
    return latest, [finish >= threshold for finish in finishes]


class _Token:
    """One thread of control that runs parts in only some of its runs."""

    def __init__(self, recorder: Recorder, start: Floats) -> None:
        self._recorder = recorder
        self.clock = start.copy()
        self._marks: list[tuple[Ints, Mark]] = []

    def run(self, part: Node, some: Ints, cohort: Cohort) -> None:
        self.clock[some], mark = _run(self._recorder, part, cohort, self.clock[some])
        self._marks.append((some, mark))

    @property
    def mark(self) -> Mark:
        marks = self._marks  # the function must not keep the clock alive

        def mark_each(critical: Bools) -> Bools:
            critical = critical.copy()
            for some, mark in reversed(marks):
                critical[some] = mark(critical[some])
            return critical

        return mark_each


RULES: PerKind[Callable[..., _Outcome]] = PerKind(
    "the array engine (batch)",
    {
        "activity": _activity,
        "sequence": _sequence,
        "parallel": _parallel,
        "acyclic": _acyclic,
        "decision": _decision,
        "loop": _loop,
        "routing": _routing,
    },
)
