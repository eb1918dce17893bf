"""A model as one flat digraph, as section 2 of the paper draws it."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Literal

from ndsan_des.model.constructs.all import Activity, Acyclic, Decision, Loop, Parallel, Routing
from ndsan_des.model.constructs.node import Node

Role = Literal["activity", "junction", "decision", "loop", "fork", "join"]


@dataclass(frozen=True)
class Vertex:
    """``node`` is the construct that the vertex belongs to.

    An activity or a join waits for all its arcs, and a junction passes on any one. Forks and
    joins are the paper's activities of no duration. In a routing, a step has a junction before
    it and, if it has several targets, a decision after it; those carry the position of their
    ``step``.
    """

    role: Role
    node: Node
    step: int | None = None


@dataclass(frozen=True)
class Arc:
    """``outcome`` is set on arcs that leave a decision or loop vertex.

    It is the position of the branch or target; at a loop, 0 repeats and 1 exits.
    """

    tail: int
    head: int
    outcome: int | None = None
    back: bool = False  # it returns to the junction of a loop


_Exit = tuple[int, int | None]  # the tail and outcome of an arc that still lacks its head


@dataclass
class Flow:
    """Vertices are known by their position. The graph has one ``source`` and one way out."""

    vertices: list[Vertex] = field(default_factory=list)
    arcs: list[Arc] = field(default_factory=list)
    source: int = 0
    exit: _Exit = (0, None)
    marks_every_step: bool = False  # or only those steps that can be reached in several ways

    def _add(self, role: Role, node: Node, step: int | None = None) -> int:
        self.vertices.append(Vertex(role, node, step))
        return len(self.vertices) - 1

    def _link(self, start: _Exit, head: int, *, back: bool = False) -> None:
        self.arcs.append(Arc(start[0], head, start[1], back))

    def _then(self, start: _Exit, part: Node | None) -> _Exit:
        """Put a part, if there is one, after ``start``."""
        if part is None:
            return start
        entry, end = self._wire(part)
        self._link(start, entry)
        return end

    def _gather(self, role: Role, node: Node, ends: list[_Exit]) -> int:
        vertex = self._add(role, node)
        for end in ends:
            self._link(end, vertex)
        return vertex

    def _wire(self, node: Node) -> tuple[int, _Exit]:
        """Add a construct. Returns the vertex at which it is entered, and its way out."""
        match node:
            case Activity():
                entry = self._add("activity", node)
                return entry, (entry, None)
            case Parallel() if len(node.parts) > 1:
                entry = self._add("fork", node)
                ends = [self._then((entry, None), part) for part in node.parts]
                return entry, (self._gather("join", node, ends), None)
            case Acyclic():
                return self._acyclic(node)
            case Decision():
                entry = self._add("decision", node)
                ends = [self._then((entry, n), one.do) for n, one in enumerate(node.branches)]
                return entry, (self._gather("junction", node, ends), None)
            case Loop():
                entry = self._add("junction", node)
                test = self._gather("loop", node, [self._then((entry, None), node.check)])
                self._link(self._then((test, 0), node.body), entry, back=True)
                return entry, (test, 1)
            case Routing():
                return self._routing(node)
        entry, end = self._wire(node.children[0])
        for part in node.children[1:]:
            end = self._then(end, part)
        return entry, end

    def _acyclic(self, node: Acyclic) -> tuple[int, _Exit]:
        graph = node.graph
        fork = self._add("fork", node) if len(graph.sources) > 1 else None
        entries, ends = map(list, zip(*map(self._wire, node.parts), strict=True))
        for position, (end, followers) in enumerate(zip(ends, graph.followers, strict=True)):
            # Only an activity, a fork or a join starts several things at once.
            if followers > 1 and self.vertices[end[0]].role not in ("activity", "join"):
                ends[position] = (self._gather("fork", node.parts[position], [end]), None)
        for part, entry, before in zip(node.parts, entries, graph.predecessors, strict=True):
            arriving = [ends[position] for position in before]
            if len(before) > 1 and self.vertices[entry].role != "activity":
                arriving = [(self._gather("join", part, arriving), None)]
            if not before and fork is not None:
                arriving = [(fork, None)]
            for end in arriving:
                self._link(end, entry)
        last = [ends[position] for position in graph.sinks]
        end = last[0] if len(last) == 1 else (self._gather("join", node, last), None)
        return entries[graph.sources[0]] if fork is None else fork, end

    def _routing(self, node: Routing) -> tuple[int, _Exit]:
        ways_in = [1] + [0] * len(node.steps)
        for targets in node.targets:
            for target in targets:
                ways_in[target] += 1
        entries, ends = [], []
        for position, step in enumerate(node.steps):
            is_marked = self.marks_every_step or ways_in[position] > 1
            junction = self._add("junction", node, position) if is_marked else None
            entry, end = self._wire(step)
            if junction is not None:
                self._link((junction, None), entry)
            entries.append(entry if junction is None else junction)
            ends.append(end)
        entries.append(self._add("junction", node))
        for position, (end, targets) in enumerate(zip(ends, node.targets, strict=True)):
            if len(targets) == 1:
                self._link(end, entries[targets[0]])
                continue
            choice = self._add("decision", node, position)
            self._link(end, choice)
            for outcome, target in enumerate(targets):
                self._link((choice, outcome), entries[target])
        return entries[0], (entries[-1], None)


def flatten(network: Node, *, mark_every_step: bool = False) -> Flow:
    """Apply the paper's Substitution Rule all the way down."""
    flow = Flow(marks_every_step=mark_every_step)
    flow.source, flow.exit = flow._wire(network)
    return _without_needless_bars(flow)


def _without_needless_bars(flow: Flow) -> Flow:
    """An activity forks and joins by itself, so a fork after one or a join before one can go."""
    roles = [vertex.role for vertex in flow.vertices]
    ways_out = Counter(arc.tail for arc in flow.arcs)
    absorbed: dict[int, int] = {}
    arcs = []
    for arc in flow.arcs:
        if (roles[arc.tail], roles[arc.head]) == ("activity", "fork"):
            absorbed[arc.head] = arc.tail
        elif (roles[arc.tail], roles[arc.head], ways_out[arc.tail]) == ("join", "activity", 1):
            absorbed[arc.tail] = arc.head
        else:
            arcs.append(arc)
    kept = [n for n in range(len(roles)) if n not in absorbed]
    new = {old: position for position, old in enumerate(kept)}
    new |= {bar: new[activity] for bar, activity in absorbed.items()}
    return Flow(
        [flow.vertices[n] for n in kept],
        [Arc(new[arc.tail], new[arc.head], arc.outcome, arc.back) for arc in arcs],
        new[flow.source],
        (new[flow.exit[0]], flow.exit[1]),
    )
