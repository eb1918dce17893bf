"""One SimPy process for each construct. This file is the meaning of a model.

Every process takes the same four arguments:

``run``     the run that it belongs to: its SimPy ``env``, its ``draws`` and its log
``node``    the construct to carry out
``passes``  the pass numbers of the loops around it, so that each pass gets fresh draws
``after``   the logged event that let it start

Each returns the logged event with which it ended, and its caller passes that on as the next
``after``. This is how a trace knows why everything happened when it did.
"""

from collections import Counter
from collections.abc import Callable

import simpy

from ndsan_des.engine.log import Causes, Passes
from ndsan_des.engine.run import Processes, Run, Steps
from ndsan_des.model.constructs import (
    Activity,
    Acyclic,
    Decision,
    Loop,
    Node,
    Parallel,
    Routing,
    Sequence,
)
from ndsan_des.model.per_kind import PerKind


def activity(run: Run, node: Activity, passes: Passes, after: Causes) -> Steps:
    """Let the duration go by."""
    start = run.note("start", node, passes, after)
    yield run.env.timeout(run.draws.duration(node, passes))
    return run.note("finish", node, passes, start)


def sequence(run: Run, node: Sequence, passes: Passes, after: Causes) -> Steps:
    """Start each part when the one before it has ended."""
    for part in node.parts:
        after = yield run.spawn(part, passes, after)
    return after


def parallel(run: Run, node: Parallel, passes: Passes, after: Causes) -> Steps:
    """Start every part before waiting for any, and then wait for all."""
    fork = run.fork(node, passes, after, node.parts)
    branches = [run.spawn(part, passes, fork) for part in node.parts]
    yield run.env.all_of(branches)
    return run.join(node, passes, branches, node.parts)


def acyclic(run: Run, node: Acyclic, passes: Passes, after: Causes) -> Steps:
    """Start a process for every member at once. Each waits for its own predecessors."""
    graph, parts = node.graph, node.parts
    fork = run.fork(node, passes, after, [parts[n] for n in graph.sources])
    members: dict[int, simpy.Process] = {}
    for n in graph.order:
        before = graph.predecessors[n]
        steps = member(run, parts[n], passes, fork, {members[p]: parts[p] for p in before})
        members[n] = run.start(steps, parts[n], passes)
    last = [members[n] for n in graph.sinks]
    yield run.env.all_of(last)
    return run.join(node, passes, last, [parts[n] for n in graph.sinks])


def member(
    run: Run, node: Node, passes: Passes, after: Causes, predecessors: dict[simpy.Process, Node]
) -> Steps:
    """Wait until every predecessor's process has ended, and then become the part itself."""
    if predecessors:
        yield run.env.all_of(predecessors)
        after = run.join(node, passes, predecessors, predecessors.values())
    return (yield from run.processes[node.kind](run, node, passes, after))


def decision(run: Run, node: Decision, passes: Passes, after: Causes) -> Steps:
    """Start the one branch that chance picks. The others never become processes."""
    chosen = run.draws.branch(node, passes)
    after = run.note("choice", node, passes, after, chosen)
    if part := node.branches[chosen].do:
        after = yield run.spawn(part, passes, after)
    return after


def loop(run: Run, node: Loop, passes: Passes, after: Causes) -> Steps:
    """At each passage run the check, and then either run the body or leave."""
    passage = 1
    while True:
        this_pass = (*passes, passage)
        if node.check:
            after = yield run.spawn(node.check, this_pass, after)
        if not run.draws.repeats(node, this_pass):
            return run.note("exit", node, this_pass, after)
        after = run.note("repeat", node, this_pass, after)
        if node.body:
            after = yield run.spawn(node.body, this_pass, after)
        passage += 1


def routing(run: Run, node: Routing, passes: Passes, after: Causes) -> Steps:
    """Move one token from step to step until it reaches the end."""
    step, visits = 0, Counter[int]()
    while step < len(node.steps):
        visits[step] += 1
        this_visit = (*passes, visits[step])
        after = yield run.spawn(node.steps[step], this_visit, after)
        chosen = run.draws.branch(node, this_visit, step)
        after = run.note("choice", node, this_visit, after, chosen, step)
        step = node.targets[step][chosen]
    return after


def competing(run: Run, node: Activity, passes: Passes, after: Causes) -> Steps:
    """An activity when resources are limited: get all it needs at once, work, give it back."""
    if not (run.resources and any(node.needs.values())):
        return (yield from activity(run, node, passes, after))
    request = run.note("request", node, passes, after)
    handed_over = yield run.resources.acquire(node, passes)
    finish = yield from activity(run, node, passes, request + handed_over)
    run.resources.release(node, passes, finish)
    return finish


UNLIMITED: PerKind[Callable[..., Steps]] = PerKind(
    "the SimPy engine",
    {
        process.__name__: process
        for process in (activity, sequence, parallel, acyclic, decision, loop, routing)
    },
)
LIMITED: Processes = UNLIMITED | {"activity": competing}
