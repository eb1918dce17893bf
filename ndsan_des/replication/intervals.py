"""Point estimates and confidence intervals from a sample."""

import math
from statistics import NormalDist

from ndsan_des.model.numbers import Floats

QUANTILES = {"p10": 0.1, "p50": 0.5, "p80": 0.8, "p90": 0.9, "p95": 0.95, "p99": 0.99}


def rank(q: float, size: int) -> int:
    """Where in a sorted sample the first value lies with a share ``q`` at or below it."""
    return max(math.ceil(round(q * size, 6)) - 1, 0)


def mean_and_sd(sample: Floats) -> tuple[float, float]:
    """The sd of one value is NaN. That of equal values is exactly 0, whatever they are."""
    if not sample.size:
        return math.nan, math.nan
    origin, size = float(sample[0]), sample.size
    pieces = [sample[n : n + 2**20] for n in range(0, size, 2**20)]  # no copy of a huge sample
    shift = math.fsum((piece - origin).sum() for piece in pieces) / size
    squares = math.fsum(((piece - origin - shift) ** 2).sum() for piece in pieces)
    return origin + shift, math.sqrt(squares / (size - 1)) if size > 1 else math.nan


def margin(sd: float, size: int, confidence: float) -> float:
    """Half the width of Student's interval for a mean."""
    return _student(size - 1, (1 + confidence) / 2) * sd / math.sqrt(size) if size > 1 else math.nan


def most_missed(confidence: float) -> float:
    """How many times something can be due, and yet well never turn up: 3.7 at 95%."""
    return -math.log((1 - confidence) / 2)


def _student(freedom: int, q: float) -> float:
    if freedom > 2000:  # Fisher's expansion is good to nine digits here, and spares an import
        z = NormalDist().inv_cdf(min(q, 1 - 2**-53))
        return z + (z**3 + z) / (4 * freedom) + (5 * z**5 + 16 * z**3 + 3 * z) / (96 * freedom**2)
    from scipy.special import stdtrit

    return float(stdtrit(freedom, q))


def quantile_interval(ordered: Floats, q: float, confidence: float) -> tuple[float, float]:
    """The distribution-free interval between two order statistics.

    Where the sample is too small to bound a side, that side is 0 or infinity.
    """
    from scipy.stats import binom

    low, high = map(int, binom.interval(confidence, ordered.size, q))
    return (
        float(ordered[low - 1]) if low > 0 else 0.0,
        float(ordered[high]) if high < ordered.size else math.inf,
    )


def chance_interval(hits: int, size: int, confidence: float) -> tuple[float, float]:
    """Clopper and Pearson's exact interval, which is still right at none or all."""
    from scipy.special import betaincinv

    tail = (1 - confidence) / 2
    return (
        float(betaincinv(hits, size - hits + 1, tail)) if hits else 0.0,
        float(betaincinv(hits + 1, size - hits, 1 - tail)) if hits < size else 1.0,
    )
