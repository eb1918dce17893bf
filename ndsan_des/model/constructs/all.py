"""The constructs of a network. Any of them, or a list, may stand wherever a part is expected."""

from collections import abc
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from ndsan_des.model import graphs
from ndsan_des.model.constructs.node import Node, text
from ndsan_des.model.durations.families import Duration
from ndsan_des.model.durations.parsing import DurationLike, as_duration
from ndsan_des.model.errors import InputError, quote, suggest
from ndsan_des.model.frozen_map import FrozenMap
from ndsan_des.model.limits import check_size
from ndsan_des.model.numbers import check_total, number, probability, show, whole

Part: TypeAlias = Node | abc.Sequence["Part"]

END = "end"  # the target that leaves a routing


def as_node(part: Part, depth: int = 0) -> Node:
    """The part itself, or the sequence that a list stands for."""
    if isinstance(part, Node):
        return part
    if not isinstance(part, list | tuple):
        raise InputError(f"{quote(repr(part))} is not a construct or a list of constructs")
    check_size(0, depth)
    return Sequence([as_node(item, depth + 1) for item in part])


def _optional(part: Part | None) -> Node | None:
    return None if part is None or part in ([], ()) else as_node(part)


def amounts(given: abc.Mapping[str, int] | None, what: str, least: int) -> FrozenMap[int]:
    """Whole amounts by resource name."""
    if not isinstance(given, abc.Mapping | None):
        raise InputError(f"{what} is {quote(given)}; write it as {{engineer: 1}}")
    return FrozenMap(
        (text(name, "a resource name"), whole(amount, f"the {what} for {quote(name)}", least))
        for name, amount in (given or {}).items()
    )


@dataclass(frozen=True, init=False)
class Activity(Node):
    """A task that takes a random time, during which it holds the resources it ``needs``.

    ``duration`` is a number, a text such as ``"pert(1, 2, 6)"`` or a frozen SciPy distribution.
    Under the priority policy a lower ``priority`` goes first, and none at all goes last.
    """

    kind = "activity"
    name: str
    duration: Duration
    label: str | None
    needs: abc.Mapping[str, int]
    priority: float | None

    def __init__(
        self,
        name: str,
        duration: DurationLike,
        *,
        label: str | None = None,
        needs: abc.Mapping[str, int] | None = None,
        priority: float | None = None,
    ) -> None:
        self._identify(name, label)
        if priority is not None:
            priority = self._checked("priority", number, priority, "priority")
        self._set(
            duration=self._checked("duration", as_duration, duration),
            needs=self._checked("needs", amounts, needs, "need", 0),
            priority=priority,
        )


@dataclass(frozen=True, init=False)
class _Composition(Node):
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


class Sequence(_Composition):
    """Parts that run one after another."""

    kind = "sequence"


class Parallel(_Composition):
    """Parts that start together. It ends when the last of them does."""

    kind = "parallel"


@dataclass(frozen=True, init=False)
class Acyclic(_Composition):
    """Parts in any directed acyclic graph. Each starts when all its predecessors have ended.

    ``after`` maps the name of a part to the names of its predecessors. It may instead be a list
    with the predecessors of each part in turn, which serves parts that have no name.
    """

    kind = "acyclic"
    after: tuple[tuple[str, ...], ...]
    graph: graphs.Precedence = field(init=False, repr=False, compare=False)

    def __init__(
        self,
        parts: abc.Iterable[Part],
        after: abc.Mapping[str, abc.Iterable[str]] | abc.Iterable[abc.Iterable[str]] | None = None,
        *,
        name: str | None = None,
        label: str | None = None,
    ) -> None:
        super().__init__(parts, name=name, label=label)
        lists = _aligned(self, {} if after is None else after, "after")
        names = (dict.fromkeys([one] if isinstance(one, str) else one or ()) for one in lists)
        self._set(after=tuple(map(tuple, names)))
        self._set(graph=graphs.precedence(self.parts, self.after))


def _aligned(owner: Node, settings: abc.Iterable[Any], key: str) -> list[Any]:
    """One setting for each child, from a mapping by name or from a list in the same order."""
    if isinstance(settings, abc.Mapping):
        names = {child.name for child in owner.children if child.name is not None}
        for name in settings:
            if name not in names:
                problem = f"{key} names {quote(name)}, which is not one of its parts"
                raise owner.refuse(f"{problem}; {suggest(name, sorted(names))}")
        return [settings.get(child.name) for child in owner.children]
    aligned = list(settings)
    if len(aligned) != len(owner.children):
        raise owner.refuse(f"{key} has {len(aligned)} entries for {len(owner.children)} parts")
    return aligned


@dataclass(frozen=True, init=False)
class Branch:
    """One outcome of a decision: its probability, and what is then done, if anything."""

    p: float
    do: Node | None
    label: str | None

    def __init__(self, p: float | str, do: Part | None = None, label: str | None = None) -> None:
        label = None if label is None else text(label, "label")
        self.__dict__.update(p=probability(p, "p"), do=_optional(do), label=label)


@dataclass(frozen=True, init=False)
class Decision(Node):
    """A choice of exactly one branch, by chance."""

    kind = "decision"
    name: str
    branches: tuple[Branch, ...]
    label: str | None

    def __init__(
        self, name: str, branches: abc.Iterable[Branch], *, label: str | None = None
    ) -> None:
        self._identify(name, label)
        self._set(branches=tuple(branches))
        if not self.branches or not all(isinstance(one, Branch) for one in self.branches):
            raise self.refuse("give it branches, each with a probability p", "branches")
        self._checked("decision", check_total, self.probabilities)
        self._adopt(*(branch.do for branch in self.branches))

    @property
    def probabilities(self) -> tuple[float, ...]:
        return tuple(branch.p for branch in self.branches)

    @property
    def outcomes(self) -> tuple[str, ...]:
        """A distinct caption for each branch: its label, or else its number from 1."""
        labels = [branch.label for branch in self.branches]
        distinct = len(set(labels)) == len(labels)
        return tuple(
            f"branch {n}" if not label else label if distinct else f"{label} (branch {n})"
            for n, label in enumerate(labels, 1)
        )


@dataclass(frozen=True, init=False)
class Loop(Node):
    """Rework. At each passage ``check`` runs, and then chance says whether ``body`` does.

    ``repeat`` lists the chance of running the body at passage 1, 2, ... and ends in 0.
    A single number below 1 is the same chance at every passage, without a bound.
    """

    kind = "loop"
    name: str
    body: Node | None
    repeat: tuple[float, ...] | float
    check: Node | None
    label: str | None

    def __init__(
        self,
        name: str,
        body: Part | None,
        repeat: abc.Iterable[float | str] | float | str,
        *,
        check: Part | None = None,
        label: str | None = None,
    ) -> None:
        self._identify(name, label)
        self._set(body=_optional(body), check=_optional(check))
        self._set(repeat=self._checked("repeat", _repeat_chances, repeat))
        self._adopt(self.check, self.body)
        if not self.children:
            raise self.refuse("it has nothing to repeat; give it a body or a check")

    def chance(self, passage: int) -> float:
        """The chance of running the body at a passage, counted from 1."""
        return self.repeat[passage - 1] if isinstance(self.repeat, tuple) else self.repeat


def _repeat_chances(repeat: abc.Iterable[float | str] | float | str) -> tuple[float, ...] | float:
    if isinstance(repeat, str) or not isinstance(repeat, abc.Iterable):
        chance = probability(repeat, "repeat")
        if chance == 1:
            raise InputError(
                "repeat is 1, so the loop can never end; use a chance below 1, "
                "or a list that ends in 0, such as [1, 1, 0] for exactly two passes"
            )
        return chance
    chances = tuple(probability(chance, "a repeat chance") for chance in repeat)
    if not chances or chances[-1] != 0:
        ending = f"ends in {show(chances[-1])}" if chances else "is empty"
        raise InputError(
            f"the repeat list {ending}; end it in 0 so that the loop stops, "
            "or give one number for the same chance at every passage"
        )
    return chances


@dataclass(frozen=True, init=False)
class Routing(Node):
    """One token that moves between named steps by chance, starting at the first.

    ``next`` maps the name of a step to the name that follows it, or to ``{name: probability}``.
    The target ``"end"`` leaves the routing, and so does a step with no entry.
    """

    kind = "routing"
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
        given = zip(self.steps, _aligned(self, {} if next is None else next, "next"), strict=True)
        self._set(next=tuple(step._checked("next", _moves, moves) for step, moves in given))
        self._set(targets=graphs.routes(self.steps, self.next, END))

    def __eq__(self, other: object) -> bool:
        # The order of a step's targets decides which of them a draw selects.
        return isinstance(other, Routing) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @property
    def _key(self) -> tuple[object, ...]:
        return self.name, self.label, self.steps, tuple(tuple(one.items()) for one in self.next)


def _moves(given: object) -> FrozenMap[float]:
    if given is None or isinstance(given, str):
        given = {END if given is None else given: 1}
    if not isinstance(given, abc.Mapping):
        raise InputError(f"next is {quote(given)}; write a name, or {{name: probability}}")
    moves = FrozenMap((to, probability(p, f"the chance of {quote(to)}")) for to, p in given.items())
    check_total(list(moves.values()))
    return moves
