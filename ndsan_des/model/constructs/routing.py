"""One token that moves between steps by chance: a Markov chain."""

import math
import warnings
from collections import Counter, abc
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from ndsan_des.model.constructs.choice import Choice, Way
from ndsan_des.model.constructs.compositions import Part, aligned, as_node
from ndsan_des.model.constructs.digraph import Digraph, Ends, Exit
from ndsan_des.model.constructs.node import Node, Rebuild, Setting
from ndsan_des.model.constructs.references import positions_of, resolve
from ndsan_des.model.errors import InputError, quote
from ndsan_des.model.frozen_map import FrozenMap
from ndsan_des.model.numbers import Floats, check_total, probability

END = "end"  # the target that leaves a routing


@dataclass(frozen=True, init=False)
class Routing(Node):
    """One token that moves between named steps by chance, starting at the first.

    ``next`` maps the name of a step to the name that follows it, or to ``{name: probability}``.
    The target ``"end"`` leaves the routing, and so does a step with no entry.
    """

    kind = "routing"
    repeats = True
    name: str
    steps: tuple[Node, ...]
    next: tuple[abc.Mapping[str, float], ...]
    label: str | None
    # For each step, the positions of the steps in its ``next``. The end is ``len(steps)``.
    targets: tuple[tuple[int, ...], ...] = field(init=False, repr=False)

    def __init__(
        self,
        name: str,
        steps: abc.Iterable[Part],
        next: abc.Mapping[str, Any] | abc.Iterable[Any] | None = None,
        *,
        label: str | None = None,
    ) -> None:
        self._identify(name, label)
        self._adopt(*map(as_node, steps))
        self._set(steps=self.children)
        if not self.steps:
            raise self.refuse("it has no steps; give it at least one", "steps")
        for position, step in enumerate(self.steps, 1):
            if step.name is None or step.name == END:
                cure = f"give it a name other than {quote(END)}"
                raise self.refuse(f"step {position} cannot be referred to; {cure}", "steps")
        given = zip(self.steps, aligned(self, {} if next is None else next, "next"), strict=True)
        self._set(next=tuple(step.checked("next", _moves, moves) for step, moves in given))
        self._set(targets=_targets(self.steps, self.next))

    def __eq__(self, other: object) -> bool:
        # The order of a step's targets decides which of them a draw selects.
        return isinstance(other, Routing) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @property
    def _key(self) -> tuple[object, ...]:
        return self.name, self.label, self.steps, tuple(tuple(one.items()) for one in self.next)

    @cached_property
    def choices(self) -> tuple[Choice, ...]:
        """One for each step, in order."""
        places, choices = [*self.steps, None], []
        for step, moves, targets in zip(self.steps, self.next, self.targets, strict=True):
            ways = tuple(
                Way(n, name, moves[name], places[target])
                for n, (name, target) in enumerate(zip(moves, targets, strict=True))
            )
            choices.append(Choice(self.kind, step, "next", ways, "next", is_forced=len(ways) == 1))
        return tuple(choices)

    def prospects(self, way: Way) -> abc.Iterable[tuple[Node | None, bool]]:
        return [(way.to, True) if way.to else (self, False)]

    def starts_of_children(self) -> list[float]:
        return self._visits

    @cached_property
    def _visits(self) -> list[float]:
        return self._solve(np.eye(1, len(self.steps))[0], transposed=True)

    def expected_path(self, lengths: list[float]) -> tuple[float, list[float]]:
        totals = self._solve(np.array(lengths), transposed=False)
        return totals[0], [total - own for total, own in zip(totals, lengths, strict=True)]

    def _solve(self, right: Floats, *, transposed: bool) -> list[float]:
        """Solve (I - Q) x = right, where Q holds the chances of moving between steps."""
        from scipy.sparse import dok_array, eye_array
        from scipy.sparse.linalg import MatrixRankWarning, spsolve

        size = len(self.steps)
        moves = dok_array((size, size + 1))
        for step, (targets, chances) in enumerate(zip(self.targets, self.next, strict=True)):
            total = math.fsum(chances.values())
            for target, chance in zip(targets, chances.values(), strict=True):
                moves[step, target] = chance / total
        system = eye_array(size) - moves.tocsc()[:, :size]
        with warnings.catch_warnings(action="ignore", category=MatrixRankWarning):
            solution = np.atleast_1d(spsolve((system.T if transposed else system).tocsc(), right))
        # A way out so unlikely that it is lost in rounding leaves the system singular.
        return list(map(float, np.where(solution > -1e-9, np.maximum(solution, 0), np.inf)))

    def wire(self, graph: Digraph) -> Ends:
        ways_in = Counter([0, *(target for targets in self.targets for target in targets)])
        entries, ends = [], []
        for position, step in enumerate(self.steps):
            is_marked = graph.marks_every_step or ways_in[position] > 1
            junction = graph.add("junction", self, position) if is_marked else None
            entry, end = step.wire(graph)
            if junction is not None:
                graph.link(Exit(junction), entry)
            entries.append(entry if junction is None else junction)
            ends.append(end)
        entries.append(graph.add("junction", self))
        for position, (end, choice) in enumerate(zip(ends, self.choices, strict=True)):
            exits = [end]
            if not choice.is_forced:
                graph.link(end, vertex := graph.add("decision", self, position))
                exits = [Exit(vertex, way) for way in choice.ways]
            for start, target in zip(exits, self.targets[position], strict=True):
                graph.link(start, entries[target])
        return entries[0], Exit(entries[-1])

    def rebuilt(self, inside: Rebuild, values: abc.Mapping[Setting, Any]) -> Node:
        steps = list(map(inside, self.steps))
        moves = [choice.changed(values) for choice in self.choices]
        return Routing(self.name, steps, moves, label=self.label)


def _moves(given: object) -> FrozenMap[float]:
    if given is None or isinstance(given, str):
        given = {END if given is None else given: 1}
    if not isinstance(given, abc.Mapping):
        raise InputError(f"next is {quote(given)}; write a name, or {{name: probability}}")
    moves = FrozenMap((to, probability(p, f"the chance of {quote(to)}")) for to, p in given.items())
    check_total(list(moves.values()))
    return moves


def _targets(
    steps: abc.Sequence[Node], moves: abc.Sequence[abc.Mapping[str, float]]
) -> tuple[tuple[int, ...], ...]:
    """Resolve each step's targets, refusing steps that cannot be reached or cannot be left."""
    import networkx as nx

    positions = positions_of(steps) | {END: len(steps)}
    targets = tuple(
        resolve(step, list(to), positions, "next") for step, to in zip(steps, moves, strict=True)
    )
    drawn: nx.DiGraph[int] = nx.DiGraph()
    drawn.add_nodes_from(positions.values())
    possible = drawn.copy()
    for n, (ends, chances) in enumerate(zip(targets, moves, strict=True)):
        drawn.add_edges_from((n, to) for to in ends)
        possible.add_edges_from((n, to) for to in compress(ends, chances.values()))
    reached, leaving = nx.descendants(drawn, 0) | {0}, nx.ancestors(possible, len(steps))
    for n, step in enumerate(steps):
        if n not in reached:
            raise step.refuse("no step leads to it; name it in the next of another, or remove it")
        if n not in leaving:
            cure = f"give it, or a step after it, a chance of going to {quote(END)}"
            raise step.refuse(f"the end cannot be reached from this step; {cure}", "next")
    return targets
