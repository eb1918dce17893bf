"""A model's nodes, numbered in file order, with a caption that tells each from the others."""

from collections import Counter
from dataclasses import dataclass
from typing import Literal

from ndsan_des.model.constructs.all import END, Decision, Loop, Routing
from ndsan_des.model.constructs.node import Node
from ndsan_des.model.model import Model


@dataclass(frozen=True)
class ChoicePoint:
    """A place where chance picks the way: a decision, a loop, or the step of a routing.

    An outcome is the position of a branch or target. For a loop it is the number of passes.
    """

    kind: Literal["decision", "loop", "routing"]
    name: str
    caption: str
    outcomes: tuple[str, ...] = ()
    probabilities: tuple[float, ...] = ()

    def describe(self, outcome: int) -> str:
        return str(outcome) if self.kind == "loop" else self.outcomes[outcome]


class Outline:
    def __init__(self, model: Model) -> None:
        self.nodes = list(model.network.walk())
        self._position = {id(node): position for position, node in enumerate(self.nodes)}
        self.depths = [0] * len(self.nodes)
        self._names: list[str] = []
        self._captions: list[str] = []
        uses = Counter(node.caption for node in self.nodes)
        unnamed: Counter[str] = Counter()
        for position, node in enumerate(self.nodes):
            for child in node.children:
                self.depths[self.position(child)] = self.depths[position] + 1
            name = node.name
            while name is None or (node.name is None and name in model.nodes):
                unnamed[node.kind] += 1
                name = f"{node.kind} {unnamed[node.kind]}"
            self._names.append(name)
            label = node.label or name
            self._captions.append(
                label if uses[label] < 2 or label == name else f"{label} ({name})"
            )
        self.points = [point for node in self.nodes for point in self._points(node)]

    def position(self, node: Node) -> int:
        return self._position[id(node)]

    def name(self, node: Node) -> str:
        """The node's name, or for one without a name something like "parallel 2"."""
        return self._names[self.position(node)]

    def caption(self, node: Node) -> str:
        """The node's label or name; both when another node has the same label."""
        return self._captions[self.position(node)]

    def target(self, routing: Routing, step: int, outcome: int) -> str:
        """The caption of where one outcome of a step leads."""
        target = routing.targets[step][outcome]
        return END if target == len(routing.steps) else self.caption(routing.steps[target])

    def _points(self, node: Node) -> list[ChoicePoint]:
        name, caption = self.name(node), self.caption(node)
        match node:
            case Decision():
                return [ChoicePoint("decision", name, caption, node.outcomes, node.probabilities)]
            case Loop():
                return [ChoicePoint("loop", name, caption)]
            case Routing():
                return [
                    ChoicePoint(
                        "routing",
                        self.name(step),
                        f"after {self.caption(step)}",
                        tuple(moves),
                        tuple(moves.values()),
                    )
                    for step, moves in zip(node.steps, node.next, strict=True)
                    if len(moves) > 1
                ]
        return []
