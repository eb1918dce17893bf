"""The graph work behind acyclic compositions and routings. Parts are known by their position."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import compress

from ndsan_des.model.constructs.node import Node
from ndsan_des.model.errors import quote, suggest


@dataclass(frozen=True)
class Precedence:
    """The arcs of an acyclic composition."""

    predecessors: tuple[tuple[int, ...], ...]
    order: tuple[int, ...]  # predecessors first, and otherwise as written
    sources: tuple[int, ...]
    sinks: tuple[int, ...]
    followers: tuple[int, ...]  # how many parts wait for each


def precedence(parts: Sequence[Node], after: Sequence[Sequence[str]]) -> Precedence:
    """Resolve each part's predecessors, refusing unknown names and cycles."""
    import networkx as nx

    positions = _positions(parts)
    predecessors = tuple(
        _resolve(part, names, positions, "after") for part, names in zip(parts, after, strict=True)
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


def routes(
    steps: Sequence[Node], moves: Sequence[Mapping[str, float]], end: str
) -> tuple[tuple[int, ...], ...]:
    """Resolve each step's targets, refusing steps that cannot be reached or cannot be left."""
    import networkx as nx

    positions = _positions(steps) | {end: len(steps)}
    targets = tuple(
        _resolve(step, list(to), positions, "next") for step, to in zip(steps, moves, strict=True)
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
            cure = f"give it, or a step after it, a chance of going to {quote(end)}"
            raise step.refuse(f"the end cannot be reached from this step; {cure}", "next")
    return targets


def _positions(parts: Sequence[Node]) -> dict[str, int]:
    positions: dict[str, int] = {}
    for position, part in enumerate(parts):
        if part.name is not None and positions.setdefault(part.name, position) != position:
            raise part.refuse("the name is used twice; names are unique in a model")
    return positions


def _resolve(
    part: Node, names: Sequence[str], positions: Mapping[str, int], key: str
) -> tuple[int, ...]:
    for name in names:
        if name not in positions:
            role = "predecessor" if key == "after" else "step"
            raise part.refuse(
                f"unknown {role} {quote(name)} ({key} names parts of the same list); "
                + suggest(name, (other for other in positions if other != part.name)),
                key,
            )
    return tuple(positions[name] for name in names)
