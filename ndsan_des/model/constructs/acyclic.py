"""Parts in any directed acyclic graph."""

from collections import abc
from dataclasses import dataclass, field
from operator import add
from typing import Any

from ndsan_des.model.constructs.compositions import Composition, Part, aligned
from ndsan_des.model.constructs.digraph import Digraph, Ends, Exit
from ndsan_des.model.constructs.node import Node, text
from ndsan_des.model.constructs.references import positions_of, resolve


@dataclass(frozen=True)
class Precedence:
    """The arcs of an acyclic composition."""

    predecessors: tuple[tuple[int, ...], ...]
    order: tuple[int, ...]  # predecessors first, and otherwise as written
    sources: tuple[int, ...]
    sinks: tuple[int, ...]
    followers: tuple[int, ...]  # how many parts wait for each


@dataclass(frozen=True, init=False)
class Acyclic(Composition):
    """Parts in any directed acyclic graph. Each starts when all its predecessors have ended.

    ``after`` maps the name of a part to the names of its predecessors. It may instead be a list
    with the predecessors of each part in turn, which serves parts that have no name.
    """

    kind = "acyclic"
    after: tuple[tuple[str, ...], ...]
    graph: Precedence = field(init=False, repr=False, compare=False)

    def __init__(
        self,
        parts: abc.Iterable[Part],
        after: abc.Mapping[str, abc.Iterable[str]] | abc.Iterable[abc.Iterable[str]] | None = None,
        *,
        name: str | None = None,
        label: str | None = None,
    ) -> None:
        super().__init__(parts, name=name, label=label)
        lists = aligned(self, {} if after is None else after, "after")
        self._set(after=tuple(self.checked("after", _names, one) for one in lists))
        self._set(graph=_precedence(self.parts, self.after))

    def expected_path(self, lengths: list[float]) -> tuple[float, list[float]]:
        tails = [0.0] * len(lengths)
        for part in reversed(self.graph.order):
            for before in self.graph.predecessors[part]:
                tails[before] = max(tails[before], lengths[part] + tails[part])
        return max(map(add, lengths, tails)), tails

    def wire(self, graph: Digraph) -> Ends:
        links = self.graph
        fork = graph.add("fork", self) if len(links.sources) > 1 else None
        entries, ends = map(list, zip(*(part.wire(graph) for part in self.parts), strict=True))
        for position, (end, followers) in enumerate(zip(ends, links.followers, strict=True)):
            # Only an activity, a fork or a join starts several things at once.
            if followers > 1 and graph.vertices[end.tail].role not in ("activity", "join"):
                ends[position] = Exit(graph.gather("fork", self.parts[position], [end]))
        for part, entry, before in zip(self.parts, entries, links.predecessors, strict=True):
            arriving = [ends[position] for position in before]
            if len(before) > 1 and graph.vertices[entry].role != "activity":
                arriving = [Exit(graph.gather("join", part, arriving))]
            if not before and fork is not None:
                arriving = [Exit(fork)]
            for end in arriving:
                graph.link(end, entry)
        last = [ends[position] for position in links.sinks]
        end = last[0] if len(last) == 1 else Exit(graph.gather("join", self, last))
        return entries[links.sources[0]] if fork is None else fork, end


def _names(given: Any) -> tuple[str, ...]:
    several = given if isinstance(given, abc.Iterable) and not isinstance(given, str) else [given]
    return (
        () if given is None else tuple(dict.fromkeys(text(one, "a predecessor") for one in several))
    )


def _precedence(parts: abc.Sequence[Node], after: abc.Sequence[abc.Sequence[str]]) -> Precedence:
    """Resolve each part's predecessors, refusing unknown names and cycles."""
    import networkx as nx

    positions = positions_of(parts)
    predecessors = tuple(
        resolve(part, names, positions, "after") for part, names in zip(parts, after, strict=True)
    )
    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_nodes_from(range(len(parts)))
    graph.add_edges_from((p, n) for n, before in enumerate(predecessors) for p in before)
    try:
        order = tuple(nx.lexicographical_topological_sort(graph))
    except nx.NetworkXUnfeasible:
        cycle = next(iter(nx.simple_cycles(graph)))
        names = [str(parts[n].name) for n in [*cycle, cycle[0]]]
        shown = names if len(names) <= 20 else [*names[:10], "...", *names[-9:]]
        raise parts[cycle[0]].refuse(
            f"it is on a cycle: {' -> '.join(shown)}; remove one of these links, "
            "or use a loop for rework",
            "after",
        ) from None
    return Precedence(
        predecessors,
        order,
        sources=tuple(n for n, degree in graph.in_degree if not degree),
        sinks=tuple(n for n, degree in graph.out_degree if not degree),
        followers=tuple(degree for _, degree in graph.out_degree),
    )
