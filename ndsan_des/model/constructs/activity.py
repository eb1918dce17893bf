"""The activity, which takes time and may need resources for it."""

from collections import abc
from dataclasses import dataclass, replace
from typing import Any

from ndsan_des.model.constructs.digraph import Digraph, Ends, Exit
from ndsan_des.model.constructs.node import Node, Rebuild, Setting, text
from ndsan_des.model.durations.duration import Duration
from ndsan_des.model.durations.parsing import DurationLike, as_duration
from ndsan_des.model.errors import InputError, quote
from ndsan_des.model.frozen_map import FrozenMap
from ndsan_des.model.numbers import number, whole


def amounts(given: abc.Mapping[str, int] | None, what: str, least: int) -> FrozenMap[int]:
    """Whole amounts by resource name."""
    if not isinstance(given, abc.Mapping | None):
        raise InputError(f"{what} is {quote(given)}; write it as {{engineer: 1}}")
    return FrozenMap(
        (text(name, "a resource name"), whole(amount, f"the {what} for {quote(name)}", least))
        for name, amount in (given or {}).items()
    )


class Claimant(Node):
    """A construct that waits until it can have all that it ``needs`` at once."""

    name: str
    needs: abc.Mapping[str, int]
    priority: float | None

    def _claim(self, needs: abc.Mapping[str, int] | None, priority: float | None) -> None:
        if priority is not None:
            priority = self.checked("priority", number, priority, "priority")
        self._set(needs=self.checked("needs", amounts, needs, "need", 0), priority=priority)


@dataclass(frozen=True, init=False)
class Activity(Claimant):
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
        self._set(duration=self.checked("duration", as_duration, duration))
        self._claim(needs, priority)

    @property
    def is_random(self) -> bool:
        least, greatest = self.duration.support
        return least < greatest

    def expected_path(self, lengths: list[float]) -> tuple[float, list[float]]:
        return self.duration.expected, []

    def wire(self, graph: Digraph) -> Ends:
        vertex = graph.add("activity", self)
        return vertex, Exit(vertex)

    @property
    def settings(self) -> list[Setting]:
        return [(self.name, "duration")]

    def rebuilt(self, inside: Rebuild, values: abc.Mapping[Setting, Any]) -> Node:
        return replace(self, duration=values.get((self.name, "duration"), self.duration))
