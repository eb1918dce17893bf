"""Parts in sequence and in parallel, and the lists that stand for sequences."""

from collections import abc
from copy import copy
from dataclasses import dataclass
from functools import reduce
from itertools import accumulate
from typing import Any, TypeAlias

from ndsan_des.model.constructs.digraph import Digraph, Ends, Exit
from ndsan_des.model.constructs.node import Node, Rebuild, Setting, text
from ndsan_des.model.errors import InputError, quote, suggest
from ndsan_des.model.limits import check_size

Part: TypeAlias = Node | abc.Sequence["Part"]


def as_node(part: Part, depth: int = 0) -> Node:
    """The part itself, or the sequence that a list stands for."""
    if isinstance(part, Node):
        return part
    if not isinstance(part, list | tuple):
        raise InputError(f"{quote(repr(part))} is not a construct or a list of constructs")
    check_size(0, depth)
    return Sequence([as_node(item, depth + 1) for item in part])


def optional_node(part: Part | None) -> Node | None:
    return None if part is None or (isinstance(part, list | tuple) and not part) else as_node(part)


def required_node(owner: Node, part: Part) -> Node:
    if (node := optional_node(part)) is None:
        raise owner.refuse("it has nothing to do; give it a part under do", "do")
    return node


def aligned(
    owner: Node, settings: abc.Iterable[Any], key: str, parts: abc.Sequence[Node] | None = None
) -> list[Any]:
    """One setting for each part, from a mapping by name or from a list in the same order."""
    parts = parts or owner.children
    if isinstance(settings, abc.Mapping):
        names = {child.name for child in parts if child.name is not None}
        for name in settings:
            if name not in names:
                problem = f"{key} names {quote(name)}, which is not one of its parts"
                raise owner.refuse(f"{problem}; {suggest(name, sorted(names))}")
        return [settings.get(child.name) for child in parts]
    if not isinstance(settings, abc.Iterable):
        raise owner.refuse(f"{key} is {quote(settings)}; give a mapping by name", key)
    listed = list(settings)
    if len(listed) != len(parts):
        raise owner.refuse(f"{key} has {len(listed)} entries for {len(parts)} parts")
    return listed


@dataclass(frozen=True, init=False)
class Composition(Node):
    parts: tuple[Node, ...]
    name: str | None
    label: str | None

    def __init__(
        self, parts: abc.Iterable[Part], *, name: str | None = None, label: str | None = None
    ) -> None:
        self._identify(name, label, optional=True)
        if not isinstance(parts, abc.Iterable):
            raise self.refuse("give its parts as one list")
        self._adopt(*map(as_node, parts))
        self._set(parts=self.children)
        if not self.parts:
            raise self.refuse("it is empty; give it at least one part, or remove it")

    def rebuilt(self, inside: Rebuild, values: abc.Mapping[Setting, Any]) -> Node:
        # Names and shape stay, so nothing needs checking, nor a large graph sorting, again.
        same, parts = copy(self), tuple(map(inside, self.parts))
        vars(same).update(parts=parts, children=parts)
        return same


class Sequence(Composition):
    """Parts that run one after another."""

    kind = "sequence"

    def expected_path(self, lengths: list[float]) -> tuple[float, list[float]]:
        left = list(accumulate(reversed(lengths), initial=0.0))
        return left[-1], left[-2::-1]

    def wire(self, graph: Digraph) -> Ends:
        entry, end = self.parts[0].wire(graph)
        return entry, reduce(graph.then, self.parts[1:], end)


class Parallel(Composition):
    """Parts that start together. It ends when the last of them does."""

    kind = "parallel"

    def expected_path(self, lengths: list[float]) -> tuple[float, list[float]]:
        return max(lengths), [0.0] * len(lengths)

    def wire(self, graph: Digraph) -> Ends:
        if len(self.parts) == 1:
            return self.parts[0].wire(graph)
        fork = graph.add("fork", self)
        ends = [graph.then(Exit(fork), part) for part in self.parts]
        return fork, Exit(graph.gather("join", self, ends))


class Group(Parallel):
    """Members of an acyclic composition under one name, like a summary in a schedule.

    Its members can be linked to any others of that composition. Its own links bind all inside it,
    and as a predecessor it starts with the first of them and ends with the last.
    """

    kind = "group"

    def __init__(self, name: str, parts: abc.Iterable[Part], *, label: str | None = None) -> None:
        super().__init__(parts, name=text(name, "group name"), label=label)
