"""The law of each construct, from the laws of its parts."""

import math
from collections import defaultdict

from ndsan_des.analysis.solver.algebra import ZERO, Algebra, in_pairs
from ndsan_des.analysis.solver.dag_reduction import Reducer
from ndsan_des.analysis.solver.law import Law
from ndsan_des.model.constructs.all import Activity, Acyclic, Decision, Loop, Parallel, Routing
from ndsan_des.model.constructs.node import Node


def law_of(node: Node | None, reducer: Reducer) -> Law:
    """Every construct is monotone in its parts, so bounds on them give a bound on it."""
    algebra = reducer.algebra
    match node:
        case None:
            return ZERO
        case Activity():
            return algebra.of(node.duration)
        case Decision():
            return algebra.mixture((b.p, law_of(b.do, reducer)) for b in node.branches if b.p)
        case Loop():
            check = law_of(node.check, reducer)
            again = algebra.add(law_of(node.body, reducer), check) if node.chance(1) else ZERO
            if not isinstance(node.repeat, tuple):
                return algebra.add(check, algebra.repeated(again, node.repeat))
            rework = ZERO
            for chance in reversed(node.repeat[: node.repeat.index(0)]):
                rework = algebra.mixture([(1 - chance, ZERO), (chance, algebra.add(again, rework))])
            return algebra.add(check, rework)
    parts = [law_of(child, reducer) for child in node.children]
    if isinstance(node, Acyclic):
        return reducer.completion(parts, node.graph.predecessors)
    if isinstance(node, Routing):
        return _routed(node, parts, algebra)
    return in_pairs(algebra.maximum if isinstance(node, Parallel) else algebra.add, parts)


def _routed(node: Routing, steps: list[Law], algebra: Algebra) -> Law:
    """Take the steps out one by one, giving each way through a step an arc of its own."""
    start, end = -1, len(steps)
    arcs: dict[int, dict[int, tuple[float, Law]]] = {start: {0: (1.0, ZERO)}}
    sources: defaultdict[int, set[int]] = defaultdict(set, {0: {start}})
    for step, (law, targets, moves) in enumerate(zip(steps, node.targets, node.next, strict=True)):
        arcs[step] = {to: (p, law) for to, p in zip(targets, moves.values(), strict=True) if p}
        for target in arcs[step]:
            sources[target].add(step)
    for step in sorted(range(end), key=lambda n: len(sources[n]) * len(arcs[n])):
        onward = arcs.pop(step)
        staying, circuit = onward.pop(step, (0.0, ZERO))
        leaving = math.fsum(chance for chance, _ in onward.values())
        stay = algebra.repeated(circuit, staying / (staying + leaving))
        for source in sorted(sources[step] & arcs.keys()):
            arriving, way_in = arcs[source].pop(step)
            way_in = algebra.add(way_in, stay)
            for target, (chance, way_out) in onward.items():
                ways = [(arriving * chance / leaving, algebra.add(way_in, way_out))]
                ways += [arcs[source][target]] if target in arcs[source] else []
                arcs[source][target] = sum(p for p, _ in ways), algebra.mixture(ways)
                sources[target].add(source)
    return arcs[start][end][1]
