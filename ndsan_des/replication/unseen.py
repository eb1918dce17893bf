"""How far a mean can be off because of what a sample is too small to have met.

Student's interval knows only the runs that were made: with no rare risk among them, it is narrow
and wrong. But the model says which rare things there are, and how large. Work delays the end by
no more than its own length, so their share of the expected work bounds what was missed.
"""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, fields, is_dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np

from ndsan_des.model.durations.bounded import Constant
from ndsan_des.model.durations.duration import Duration
from ndsan_des.model.durations.given import Discrete
from ndsan_des.model.model import Model
from ndsan_des.model.numbers import Floats
from ndsan_des.replication.intervals import most_missed

_SELDOM, _WELL_SEEN = 0.1, 30  # rare is below this chance, and due fewer times than this
_TO_SPARE = 1.1  # for the error of the grid
_EDGES = 1 / (1 + np.exp(np.linspace(36, -36, 145)))  # of chances, finest at both ends
_NUMBERS = {"duration", "p", "repeat", "next"}


@dataclass
class Unseen:
    """Each method gives a margin for the mean, which is ``floor`` if that is already enough."""

    runs: int
    confidence: float
    floor: float

    def in_one(self, model: Model) -> float:
        return self._margin(self._own(model))

    def in_change(self, a: Model, b: Model) -> float:
        """The same, for the mean of b minus a on common luck."""
        parts = list(self._changed(a, b))
        is_unexplained = not self.floor and not any(size for _, size in parts)
        if is_unexplained or not are_alike(a, b, _NUMBERS):
            # With another shape or capacity, any activity may come to matter differently.
            longest = max(one.duration.expected for one in (*a.activities, *b.activities))
            parts += [(1.0, self._mass * longest), *self._own(a), *self._own(b)]
        return self._margin(parts)

    @property
    def _mass(self) -> float:
        """The chance of the most that may be missing from the runs. Twice covers under-counts."""
        return min(2 * most_missed(self.confidence) / self.runs, 1)

    def _is_rare(self, chance: float) -> bool:
        return chance < min(_SELDOM, _WELL_SEEN / self.runs)

    def _margin(self, parts: Iterable[tuple[float, float]]) -> float:
        """Rare parts may all lie on one path, so they add up. Of the others, the largest counts."""
        if not self.floor >= 0:  # one run has no interval
            return self.floor
        rare, common = 0.0, 0.0
        for chance, size in parts:
            if self._is_rare(chance):
                rare += size
            else:
                common = max(common, size)
        return max(self.floor, _TO_SPARE * (rare + common))

    def _own(self, model: Model) -> Iterator[tuple[float, float]]:
        for activity in model.activities:
            starts, duration = model.starts[activity.name], activity.duration
            if self._is_rare(odd := abs(starts - round(starts))):  # seldom done, or seldom skipped
                yield odd, min(odd, self._mass) * duration.expected * (odd > 1e-12)
            yield starts, self._extremes(starts, duration, Constant(duration.expected))

    def _changed(self, a: Model, b: Model) -> Iterator[tuple[float, float]]:
        old, new = ({one.name: one.duration for one in model.activities} for model in (a, b))
        for name, duration in (old | new).items():
            starts = [m.starts[name] if name in has else 0.0 for m, has in ((a, old), (b, new))]
            before, more = old.get(name, duration), abs(starts[0] - starts[1])
            longer = max(before.expected, duration.expected)
            yield more, min(more, self._mass * max(more, 1)) * longer
            if before != duration:
                yield min(starts), self._extremes(min(starts), before, duration)

    def _extremes(self, starts: float, one: Duration, other: Duration) -> float:
        """The work per run in the largest differences between two durations on the same luck."""
        widest = max(one.support[1] - other.support[0], other.support[1] - one.support[0])
        if not starts or (not self._is_rare(starts) and widest * self._mass < self.floor / 2):
            return 0.0
        gaps, weights = _gaps(one, other)
        return float(gaps @ np.diff(np.minimum(np.cumsum(weights) * starts, self._mass), prepend=0))


@lru_cache(maxsize=256)
def _gaps(one: Duration, other: Duration) -> tuple[Floats, Floats]:
    """How far apart two durations are, from the furthest down, and the chance of each gap."""
    steps = [np.cumsum(d.atoms[1])[:-1] for d in (one, other) if isinstance(d, Discrete)]
    edges = np.unique(np.concatenate([_EDGES, *steps]).clip(_EDGES[0], _EDGES[-1]))
    middles = (edges[:-1] + edges[1:]) / 2
    gaps = np.abs(one.ppf(middles) - other.ppf(middles))
    order = np.argsort(-gaps)
    return gaps[order], np.diff(edges)[order]


def are_alike(a: Any, b: Any, but: Collection[str] = ()) -> bool:
    """Whether two models, or parts of them, differ only in their words and in the keys named."""
    if a is b or type(a) is not type(b):
        return a is b
    if isinstance(a, Model):
        return a.resources == b.resources and are_alike(a.network, b.network, but)
    if isinstance(a, tuple):
        return len(a) == len(b) and all(map(partial(are_alike, but=but), a, b))
    if isinstance(a, Duration) or not is_dataclass(a):
        return bool(a == b)
    keys = (one.name for one in fields(a) if one.compare and one.name not in ("label", *but))
    return all(are_alike(getattr(a, key), getattr(b, key), but) for key in keys)
