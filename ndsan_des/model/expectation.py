"""How often each part of a network is expected to run, from its probabilities alone."""

import math
import warnings
from collections.abc import Iterator
from itertools import accumulate
from operator import mul

import numpy as np

from ndsan_des.model.constructs.all import Decision, Loop, Routing
from ndsan_des.model.constructs.node import Node
from ndsan_des.model.numbers import Floats


def expected_passes(loop: Loop) -> float:
    """The mean number of times that the body runs."""
    if isinstance(loop.repeat, tuple):
        return math.fsum(accumulate(loop.repeat, mul))
    return loop.repeat / (1 - loop.repeat)


def expected_visits(routing: Routing) -> Floats:
    """The mean number of times that the token comes to each step."""
    return _solve(routing, np.eye(1, len(routing.steps))[0], transposed=True)


def expected_totals(routing: Routing, costs: Floats) -> Floats:
    """The mean total cost from each step to the end, given the cost of one visit to each."""
    return _solve(routing, costs, transposed=False)


def _solve(routing: Routing, right: Floats, *, transposed: bool) -> Floats:
    """Solve (I - Q) x = right, where Q holds the chances of moving between steps."""
    from scipy.sparse import dok_array, eye_array
    from scipy.sparse.linalg import MatrixRankWarning, spsolve

    size = len(routing.steps)
    moves = dok_array((size, size + 1))
    for step, (targets, chances) in enumerate(zip(routing.targets, routing.next, strict=True)):
        total = math.fsum(chances.values())
        for target, chance in zip(targets, chances.values(), strict=True):
            moves[step, target] = chance / total
    system = eye_array(size) - moves.tocsc()[:, :size]
    with warnings.catch_warnings(action="ignore", category=MatrixRankWarning):
        solution = np.atleast_1d(spsolve((system.T if transposed else system).tocsc(), right))
    # A way out so unlikely that it is lost in rounding leaves the system singular.
    return np.where(solution > -1e-9, np.maximum(solution, 0), np.inf)


def frequencies(node: Node, times: float = 1.0) -> Iterator[tuple[Node, float]]:
    """Every node in file order, with the mean number of times that it starts in a run."""
    stack = [(node, times)]
    while stack:
        node, times = stack.pop()
        yield node, times
        shares = zip(node.children, _starts_of_children(node), strict=True)
        stack += reversed([(child, share and times and share * times) for child, share in shares])


def _starts_of_children(node: Node) -> list[float]:
    match node:
        case Decision():
            return [branch.p for branch in node.branches if branch.do]
        case Loop():
            passes = expected_passes(node)
            return [
                count for part, count in ((node.check, passes + 1), (node.body, passes)) if part
            ]
        case Routing():
            return list(map(float, expected_visits(node)))
    return [1.0] * len(node.children)
