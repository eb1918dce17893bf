"""The expected time left from the start of each activity, by which the critical policy ranks."""

import numpy as np

from ndsan_des.model.constructs.all import Activity, Acyclic, Decision, Loop, Parallel, Routing
from ndsan_des.model.constructs.node import Node
from ndsan_des.model.expectation import expected_passes, expected_totals


def remaining_paths(network: Node) -> dict[str, float]:
    """For each activity, the longest path from its start to the end, with durations at their mean.

    Decisions count as the mean of their branches. In a loop it is as seen from the first pass.
    """
    return _measure(network)[1]


def _measure(node: Node) -> tuple[float, dict[str, float]]:
    """The length of a construct, and what is left of it from each activity inside."""
    if isinstance(node, Activity):
        return node.duration.expected, {node.name: node.duration.expected}
    measured = [_measure(child) for child in node.children]
    length, tails = _combine(node, [length for length, _ in measured])
    return length, {
        name: left + tail
        for (_, inside), tail in zip(measured, tails, strict=True)
        for name, left in inside.items()
    }


def _combine(node: Node, lengths: list[float]) -> tuple[float, list[float]]:
    """The length of a construct, and how much of it is left after each child."""
    tails = [0.0] * len(lengths)
    match node:
        case Parallel():
            return max(lengths), tails
        case Decision():
            return float(np.dot([one.p for one in node.branches if one.do], lengths)), tails
        case Acyclic():
            for part in reversed(node.graph.order):
                for before in node.graph.predecessors[part]:
                    tails[before] = max(tails[before], lengths[part] + tails[part])
            return max(np.add(lengths, tails)), tails
        case Loop():
            passes, check = expected_passes(node), lengths[0] if node.check else 0.0
            further = passes / node.chance(1) - 1 if passes else 0.0
            after = (
                (node.check, passes * sum(lengths)),
                (node.body, check + further * sum(lengths)),
            )
            return check + passes * sum(lengths), [left for part, left in after if part]
        case Routing():
            totals = expected_totals(node, np.array(lengths))
            return float(totals[0]), list(totals - lengths)
    for part in reversed(range(len(lengths) - 1)):
        tails[part] = lengths[part + 1] + tails[part + 1]
    return lengths[0] + tails[0], tails
