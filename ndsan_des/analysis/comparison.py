"""Two models on common random numbers: each run of one is paired with the same run of the other."""

import math
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from ndsan_des.model.errors import InputError, quote
from ndsan_des.model.model import Model
from ndsan_des.model.numbers import TIE, Floats, moment, probability
from ndsan_des.replication.intervals import mean_and_sd, mean_interval, rank
from ndsan_des.replication.manager import replicate
from ndsan_des.replication.result import Result

_RESAMPLES = 1000


@dataclass(frozen=True)
class Comparison:
    """Every figure is ``b`` minus ``a``, and every interval is paired."""

    a: Result
    b: Result

    @property
    def times(self) -> pd.DataFrame:
        """Both completion times of each run, by run number."""
        return pd.DataFrame({"a": self.a.times, "b": self.b.times})

    @property
    def mean(self) -> float:
        return self._mean_and_sd[0]

    @property
    def mean_ci(self) -> tuple[float, float]:
        return mean_interval(*self._mean_and_sd, self.a.runs, self.a.confidence)

    def quantile(self, q: float) -> float:
        return self.b.quantile(q) - self.a.quantile(q)

    def quantile_ci(self, q: float) -> tuple[float, float]:
        """A percentile interval from resampling the pairs of runs; infinite if they are too few."""
        q = probability(q, "the quantile")
        if np.array_equal(*self._times):
            return 0.0, 0.0
        if min(q, 1 - q) * self.a.runs < 4:
            return -math.inf, math.inf
        changes = _resampled_changes(*self._times, q)
        tail = (1 - self.a.confidence) / 2
        low, high = np.quantile(changes, [tail, 1 - tail], method="nearest")
        return float(low), float(high)

    def probability(self, deadline: float) -> float:
        """The change in the chance of ending at or before a deadline."""
        return self.b.probability(deadline) - self.a.probability(deadline)

    def probability_ci(self, deadline: float) -> tuple[float, float]:
        """Agresti and Min's interval, which adds half a run to each of the four ways to pair."""
        latest = moment(deadline, "the deadline") / TIE
        if np.array_equal(*self._times):
            return 0.0, 0.0
        before, after = (times <= latest for times in self._times)
        gained, lost = int((after & ~before).sum()) + 0.5, int((before & ~after).sum()) + 0.5
        size, z = self.a.runs + 2, NormalDist().inv_cdf((1 + self.a.confidence) / 2)
        margin = z * math.sqrt(gained + lost - (gained - lost) ** 2 / size)
        return max((gained - lost - margin) / size, -1.0), min((gained - lost + margin) / size, 1.0)

    @cached_property
    def _mean_and_sd(self) -> tuple[float, float]:
        return mean_and_sd(self._times[1] - self._times[0])

    @cached_property
    def _times(self) -> tuple[Floats, Floats]:
        return np.asarray(self.a.times), np.asarray(self.b.times)


def compare(a: Model, b: Model, runs: int | None = None, **settings: Any) -> Comparison:
    """Replicate two models with the same seed. ``settings`` are those of ``replicate``.

    Nodes share their luck by name, so only what differs between the models shows as a difference.
    Timelines passed to ``on_timelines`` gain a column ``model``, which is "a" or "b".
    """
    if a.unit and b.unit and a.unit.lower().rstrip("s") != b.unit.lower().rstrip("s"):
        units = f"{quote(a.unit)} and {quote(b.unit)}"
        raise InputError(f"the models have different units, {units}; write both in the same one")
    receive = settings.pop("on_timelines", None)

    def side(model: Model, name: str) -> Result:
        labelled = receive and (lambda rows: receive(rows.assign(model=name)))
        return replicate(model, runs, on_timelines=labelled, **settings)

    return Comparison(side(a, "a"), side(b, "b"))


def _resampled_changes(a: Floats, b: Floats, q: float) -> Floats:
    """A Poisson bootstrap of the change in a quantile.

    Only runs ranked near the quantile can become it. The others matter only by which side of it
    they fall on in each model, so they are resampled as four groups.
    """
    rng, size = np.random.RandomState(0), a.size  # this generator's stream never changes
    middle, reach = rank(q, size), int(6 * math.sqrt(size * q * (1 - q))) + 20
    first, last = max(middle - reach, 0), min(middle + reach, size - 1)
    orders = [np.argpartition(times, [first, last]) for times in (a, b)]
    near = np.union1d(*(order[first : last + 1] for order in orders))
    below = np.zeros((2, size), dtype=np.uint8)
    for side, order in zip(below, orders, strict=True):
        side[order[:first]] = 1
    groups = np.bincount(np.delete(below[0] + 2 * below[1], near), minlength=4)
    ranked = [
        (times[near][order], order) for times in (a, b) for order in [np.argsort(times[near])]
    ]
    changes = np.empty(_RESAMPLES)
    for n in range(_RESAMPLES):
        weights, (neither, only_a, only_b, both) = rng.poisson(1, near.size), rng.poisson(groups)
        wanted = q * (weights.sum() + neither + only_a + only_b + both)
        quantiles = [
            values[
                min(np.searchsorted(np.cumsum(weights[order]), wanted - both - only), near.size - 1)
            ]
            for (values, order), only in zip(ranked, (only_a, only_b), strict=True)
        ]
        changes[n] = quantiles[1] - quantiles[0]
    return changes
