"""A rough estimate, without any further runs, of how far each source of chance moves the end."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ndsan_des.model.constructs import Activity, Loop, Node
from ndsan_des.model.constructs.choice import Choice
from ndsan_des.replication.result import Result, sample_of


@dataclass(frozen=True, eq=False)
class Source:
    """An activity's duration, or a choice."""

    node: Node  # the activity, or the construct that chooses
    choice: Choice | None
    label: str
    spread: float  # the standard deviation that it would give a run if all of it were critical
    critical: float  # how often it is critical when it is reached
    worths: tuple[float, ...] = ()  # of a choice: the expected time still to come by each way

    @property
    def name(self) -> str:
        return str((self.choice.at if self.choice else self.node).name)

    @property
    def estimate(self) -> float:
        return self.spread * self.critical if self.critical else 0.0


class _Part(NamedTuple):
    length: float  # expected
    critical: float | None  # of its most critical activity, if any of them ran
    has_milestone: bool


def screened(result: Result) -> list[Source]:
    """Every activity and choice, the largest estimate first. The result must have summaries."""
    screen = _Screen(result)
    screen.visit(result.model.network)
    position = sample_of(result).outline.position
    return sorted(screen.sources, key=lambda one: (-one.estimate, position(one.node)))


class _Screen:
    def __init__(self, result: Result) -> None:
        sample, table = sample_of(result), result.activities
        self._outline, self._milestone = sample.outline, sample.simulator.milestone
        self._starts, self._finished = result.model.starts, result.finished or 1
        shares = zip(table["executed"], table["criticality"], strict=True)
        self._shares = dict(zip(table["activity"], shares, strict=True))
        self.sources: list[Source] = []

    def visit(self, node: Node) -> _Part:
        parts = [self.visit(child) for child in node.children]
        length, tails = node.expected_path([part.length for part in parts])
        critical = max((part.critical for part in parts if part.critical is not None), default=None)
        has_milestone = any(part.has_milestone for part in parts)
        if isinstance(node, Activity):
            critical = self._activity(node)
        elif node.choices:
            # A choice around the milestone settles whether a run gets there, more than when.
            self._choices(node, parts, tails, 0.0 if has_milestone else _or_all(critical))
        return _Part(length, critical, has_milestone or node is self._milestone)

    def _activity(self, node: Activity) -> float | None:
        executed, on_chain = self._shares[node.name]
        met = min(executed, self._finished)  # only the runs that finish count
        critical = on_chain / met if met else None
        times = self._starts[node.name] * (met / executed / self._finished if met else 1)
        spread = node.duration.spread * math.sqrt(times) if times else 0.0
        caption = self._outline.caption(node)
        self.sources.append(Source(node, None, caption, spread, _or_all(critical)))
        return critical

    def _choices(self, node: Node, parts: list[_Part], tails: list[float], critical: float) -> None:
        lengths = [part.length for part in parts]
        to_come = dict(zip(map(id, node.children), np.add(lengths, tails), strict=True))
        for choice in (choice for choice in node.choices if not choice.is_forced):
            worths = tuple(to_come.get(id(way.to), 0.0) for way in choice.ways)
            spread = math.sqrt(
                np.dot((worths - np.dot(worths, choice.chances)) ** 2, choice.chances)
            )
            if isinstance(node, Loop):
                spread = node.spread_of_passes * sum(lengths)
            spread *= math.sqrt(self._starts[choice.key[1]])
            title = self._outline.title(choice)
            self.sources.append(Source(node, choice, title, spread, critical, worths))


def _or_all(critical: float | None) -> float:
    """What never ran in the sample is given the benefit of the doubt."""
    return 1.0 if critical is None else critical
