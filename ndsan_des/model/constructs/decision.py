"""A choice between branches, by chance."""

from collections import abc
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ndsan_des.model.constructs.choice import Choice, Way
from ndsan_des.model.constructs.compositions import Part, optional_node
from ndsan_des.model.constructs.digraph import Digraph, Ends, Exit
from ndsan_des.model.constructs.node import Node, Rebuild, Setting, text
from ndsan_des.model.numbers import check_total, probability

RISK = ("occurs", "does not")  # the labels that make a decision a risk, which a plan leaves out


@dataclass(frozen=True, init=False)
class Branch:
    """One outcome of a decision: its probability, and what is then done, if anything."""

    p: float
    do: Node | None
    label: str | None

    def __init__(self, p: float | str, do: Part | None = None, label: str | None = None) -> None:
        label = None if label is None else text(label, "label")
        self.__dict__.update(p=probability(p, "p"), do=optional_node(do), label=label)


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
        self._set(branches=tuple(branches) if isinstance(branches, abc.Iterable) else ())
        if not self.branches or not all(isinstance(one, Branch) for one in self.branches):
            raise self.refuse("give it branches, each with a probability p", "branches")
        self.checked("decision", check_total, self.probabilities)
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

    @cached_property
    def choices(self) -> tuple[Choice, ...]:
        ways = tuple(
            Way(n, name, branch.p, branch.do, branch.label)
            for n, (name, branch) in enumerate(zip(self.outcomes, self.branches, strict=True))
        )
        is_risk = self.outcomes == RISK and self.branches[1].do is None
        return (Choice(self.kind, self, "p", ways, as_planned=(0, 1) if is_risk else None),)

    def prospects(self, way: Way) -> abc.Iterable[tuple[Node | None, bool]]:
        return ((other.to, other is way) for other in self.choices[0].ways)

    def starts_of_children(self) -> list[float]:
        return [branch.p for branch in self.branches if branch.do]

    def expected_path(self, lengths: list[float]) -> tuple[float, list[float]]:
        return float(np.dot(self.starts_of_children(), lengths)), [0.0] * len(lengths)

    def wire(self, graph: Digraph) -> Ends:
        entry = graph.add("decision", self)
        ends = [graph.then(Exit(entry, way), way.to) for way in self.choices[0].ways]
        return entry, Exit(graph.gather("junction", self, ends))

    def rebuilt(self, inside: Rebuild, values: abc.Mapping[Setting, Any]) -> Node:
        pairs = zip(self.choices[0].changed(values).values(), self.branches, strict=True)
        branches = [Branch(p, old.do and inside(old.do), old.label) for p, old in pairs]
        return Decision(self.name, branches, label=self.label)
