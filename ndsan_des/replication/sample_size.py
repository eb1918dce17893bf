"""The paper's Kolmogorov-Smirnov rule, which ties the number of runs to the error of the CDF."""

import math
from itertools import count

from ndsan_des.model.errors import InputError
from ndsan_des.model.limits import MAX_RUNS
from ndsan_des.model.model import Model
from ndsan_des.model.numbers import integer, number, show

DEFAULT_ERROR = 0.02
DEFAULT_CONFIDENCE = 0.95

# Executions in all that a default may ask for: where cases can wait for each other, and elsewhere.
_WITH_WAITS, _WITHOUT = 250_000, 25_000_000
_FEWEST = 10


def fraction(value: float, what: str, example: float) -> float:
    value = number(value, what)
    if not 0 < value < 1:
        raise InputError(f"{what} is {show(value)}; it must lie between 0 and 1, as {example} does")
    return value


def coefficient(confidence: float) -> float:
    """The large-sample critical value times the root of the sample size: 1.36 at 95%.

    It is rounded up to two decimals, which gives the paper's numbers and never less confidence.
    """
    doubt = 1 - fraction(confidence, "confidence", 0.95)
    return next(n / 100 for n in count(1) if _kolmogorov_tail(n / 100) <= doubt)


def _kolmogorov_tail(x: float) -> float:
    """SciPy has this series, but importing it would add a tenth to the time of a default run."""
    terms = range(1, int(5 / x) + 2)
    return 2 * math.fsum((-1) ** (k - 1) * math.exp(-2 * (k * x) ** 2) for k in terms)


def runs_needed(error: float = DEFAULT_ERROR, confidence: float = DEFAULT_CONFIDENCE) -> int:
    """How many runs keep the whole empirical CDF within ``error`` of the true one."""
    ratio = coefficient(confidence) / fraction(error, "error", 0.02)
    if ratio > math.sqrt(MAX_RUNS) * (1 + 1e-12):
        raise InputError(
            f"an error of {show(error)} needs more than the limit of {MAX_RUNS:,} runs; "
            "allow a larger error"
        )
    return math.ceil(round(ratio**2, 6))  # 68 squared must not become 4,625


def choose_runs(runs: int | None, error: float | None, confidence: float, *models: Model) -> int:
    fraction(confidence, "confidence", 0.95)
    if runs is None and error is None:
        return min(runs_needed(DEFAULT_ERROR, confidence), *map(_most_by_default, models))
    if runs is None and error is not None:
        return runs_needed(error, confidence)
    if error is not None:
        raise InputError("give either the number of runs or the error, not both")
    return integer(runs, "runs", 1, MAX_RUNS)


def _most_by_default(model: Model) -> int:
    """A run of thousands of copies is a large sample in itself, and takes as long as one."""
    if not model.copies:
        return MAX_RUNS
    if not model.has_chance:
        return _FEWEST
    is_cut = model.likely_executions < model.expected_executions / 100  # so arrays gain nothing
    budget = _WITH_WAITS if model.uses_resources or model.buffers or is_cut else _WITHOUT
    return max(int(float(f"{budget / max(model.likely_executions, 1):.2g}")), _FEWEST)


def ks_critical_value(runs: int, confidence: float = DEFAULT_CONFIDENCE) -> float:
    """The exact error bound of an empirical CDF from so many runs: the paper's Table 1."""
    from scipy.stats import kstwo

    runs = integer(runs, "runs", 1, MAX_RUNS)
    return float(kstwo.ppf(fraction(confidence, "confidence", 0.95), runs))
