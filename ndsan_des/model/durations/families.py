"""The distributions that an activity's duration can follow."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import Any, ClassVar

import numpy as np

from ndsan_des.model.durations.fast_inverses import beta_inverse, gamma_inverse
from ndsan_des.model.errors import InputError
from ndsan_des.model.numbers import TIE, Floats, check_total, pick, show


@dataclass(frozen=True)
class Duration(ABC):
    """A nonnegative random time. ``str`` gives the text that reads back as an equal duration.

    Parameters arrive as finite, nonnegative floats; each class checks how they relate.
    """

    family: ClassVar[str]

    @property
    @abstractmethod
    def expected(self) -> float:
        """The mean, after any truncation."""

    @property
    def support(self) -> tuple[float, float]:
        """The least and the greatest possible value. They are equal for a fixed time."""
        return 0.0, math.inf

    def ppf(self, u: Floats) -> Floats:
        """The inverse CDF, for a one-dimensional array of values strictly between 0 and 1."""
        least, greatest = self.support
        return np.full(u.shape, least) if least == greatest else self._ppf(u)

    def cdf(self, t: Floats) -> Floats:
        """The chance of taking no longer than each ``t``."""
        least, greatest = self.support
        if least == greatest:
            return np.where(t >= least * TIE, 1.0, 0.0)
        return np.where(t < least * TIE, 0.0, self._cdf(np.clip(t, least, greatest)))

    @abstractmethod
    def _ppf(self, u: Floats) -> Floats: ...

    @abstractmethod
    def _cdf(self, t: Floats) -> Floats: ...

    def __str__(self) -> str:
        values = (show(getattr(self, field.name)) for field in fields(self))
        return f"{self.family}({', '.join(values)})"


@dataclass(frozen=True)
class Constant(Duration):
    family = "constant"
    value: float

    @property
    def expected(self) -> float:
        return self.value

    @property
    def support(self) -> tuple[float, float]:
        return self.value, self.value

    def _ppf(self, u: Floats) -> Floats:
        return np.full(u.shape, self.value)

    def _cdf(self, t: Floats) -> Floats:
        return np.ones(t.shape)

    def __str__(self) -> str:
        return show(self.value)


def _check_range(least: float, greatest: float) -> None:
    if least > greatest:
        raise InputError(f"min {show(least)} is above max {show(greatest)}; swap them")


@dataclass(frozen=True)
class Uniform(Duration):
    family = "uniform"
    min: float
    max: float

    def __post_init__(self) -> None:
        _check_range(self.min, self.max)

    @property
    def expected(self) -> float:
        return (self.min + self.max) / 2

    @property
    def support(self) -> tuple[float, float]:
        return self.min, self.max

    def _ppf(self, u: Floats) -> Floats:
        return self.min + (self.max - self.min) * u

    def _cdf(self, t: Floats) -> Floats:
        return (t - self.min) / (self.max - self.min)


@dataclass(frozen=True)
class _ThreePoint(Duration):
    min: float
    mode: float
    max: float

    def __post_init__(self) -> None:
        _check_range(self.min, self.max)
        if not self.min <= self.mode <= self.max:
            raise InputError(
                f"mode {show(self.mode)} is outside min..max ({show(self.min)}..{show(self.max)}); "
                "the order is min, mode, max"
            )

    @property
    def support(self) -> tuple[float, float]:
        return self.min, self.max

    @property
    def _width(self) -> float:
        return self.max - self.min

    @property
    def _peak(self) -> float:
        """Where the mode lies, from 0 at the minimum to 1 at the maximum."""
        return (self.mode - self.min) / self._width


@dataclass(frozen=True)
class Triangular(_ThreePoint):
    family = "triangular"

    @property
    def expected(self) -> float:
        return (self.min + self.mode + self.max) / 3

    def _ppf(self, u: Floats) -> Floats:
        # One formula serves both sides of the peak, measured from that side's end, 0 or 1.
        # Choosing with ``where`` would cost more than all the rest, being unpredictable.
        end = (u > self._peak).astype(float)
        x: Floats = (u - end) * (self._peak - end)
        np.sqrt(x, out=x)
        x -= end
        np.abs(x, out=x)
        x *= self._width
        x += self.min
        return x

    def _cdf(self, t: Floats) -> Floats:
        x, peak = (t - self.min) / self._width, self._peak
        rising: Floats = np.minimum(x, peak) ** 2 / (peak or 1)
        to_come: Floats = (1 - np.maximum(x, peak)) ** 2 / (1 - peak or 1)
        return rising + (1 - peak) - to_come


@dataclass(frozen=True)
class Pert(_ThreePoint):
    family = "pert"

    @property
    def expected(self) -> float:
        return (self.min + 4 * self.mode + self.max) / 6

    @property
    def _shape(self) -> tuple[float, float]:
        return 1 + 4 * self._peak, 5 - 4 * self._peak

    def _ppf(self, u: Floats) -> Floats:
        return self.min + self._width * beta_inverse(*self._shape)(u)

    def _cdf(self, t: Floats) -> Floats:
        from scipy.special import betainc

        return betainc(*self._shape, (t - self.min) / self._width)


@dataclass(frozen=True)
class Exponential(Duration):
    family = "exponential"
    mean: float

    @property
    def expected(self) -> float:
        return self.mean

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf if self.mean else 0.0

    def _ppf(self, u: Floats) -> Floats:
        return -self.mean * np.log1p(-u)

    def _cdf(self, t: Floats) -> Floats:
        return -np.expm1(-t / self.mean)


@dataclass(frozen=True)
class Weibull(Duration):
    family = "weibull"
    shape: float
    scale: float

    def __post_init__(self) -> None:
        if self.shape < 0.05:
            raise InputError(f"shape is {show(self.shape)}; it must be 0.05 or more")
        if self.scale == 0:
            raise InputError("scale is 0; it must be above 0")

    @property
    def expected(self) -> float:
        return self.scale * math.gamma(1 + 1 / self.shape)

    def _ppf(self, u: Floats) -> Floats:
        return self.scale * (-np.log1p(-u)) ** (1 / self.shape)

    def _cdf(self, t: Floats) -> Floats:
        with np.errstate(over="ignore"):  # an infinite power rightly gives 1
            return -np.expm1(-((t / self.scale) ** self.shape))


@dataclass(frozen=True)
class _MeanAndSd(Duration):
    mean: float
    sd: float

    def __post_init__(self) -> None:
        if self.sd > 1e6 * self.mean:
            raise InputError(
                f"mean {show(self.mean)} is too small for sd {show(self.sd)}; "
                "give the mean and sd of the duration itself, not of its logarithm"
            )

    @property
    def expected(self) -> float:
        return self.mean

    @property
    def support(self) -> tuple[float, float]:
        spread_is_lost_in_rounding = self.mean + self.sd == self.mean
        return (self.mean, self.mean) if spread_is_lost_in_rounding else (0.0, math.inf)


@dataclass(frozen=True)
class Lognormal(_MeanAndSd):
    family = "lognormal"

    @property
    def _sigma(self) -> float:
        return math.sqrt(math.log1p((self.sd / self.mean) ** 2))

    def _ppf(self, u: Floats) -> Floats:
        from scipy.special import ndtri

        return self.mean * np.exp(self._sigma * (ndtri(u) - self._sigma / 2))

    def _cdf(self, t: Floats) -> Floats:
        from scipy.special import ndtr

        with np.errstate(divide="ignore"):  # log(0) rightly gives 0
            return ndtr(np.log(t / self.mean) / self._sigma + self._sigma / 2)


@dataclass(frozen=True)
class Gamma(_MeanAndSd):
    family = "gamma"

    @property
    def _shape(self) -> float:
        return (self.mean / self.sd) ** 2

    def _ppf(self, u: Floats) -> Floats:
        return self.mean / self._shape * gamma_inverse(self._shape)(u)

    def _cdf(self, t: Floats) -> Floats:
        from scipy.special import gammainc

        return np.asarray(gammainc(self._shape, t / self.mean * self._shape), dtype=float)


@dataclass(frozen=True)
class Normal(Duration):
    """A normal distribution, truncated at 0 and at any of ``min``, ``max`` and ``sigmas``."""

    family = "normal"
    mean: float
    sd: float | None = None
    variance: float | None = None
    min: float | None = None
    max: float | None = None
    sigmas: float | None = None

    def __post_init__(self) -> None:
        if (self.sd is None) == (self.variance is None):
            raise InputError("give either sd or variance=, as in normal(10, 2)")
        if self.min is not None and self.max is not None:
            _check_range(self.min, self.max)
        least, greatest = self.support
        if least > greatest or (least < greatest and self._mass < 1e-9):
            raise InputError("min, max and sigmas leave next to nothing of it; widen them")

    @property
    def _sd(self) -> float:
        return math.sqrt(self.variance or 0) if self.sd is None else self.sd

    @property
    def support(self) -> tuple[float, float]:
        reach = self._sd and self._sd * (math.inf if self.sigmas is None else self.sigmas)
        greatest = math.inf if self.max is None else self.max
        return max(self.min or 0.0, self.mean - reach), min(greatest, self.mean + reach)

    @property
    def _bounds(self) -> tuple[float, float]:
        """The ends of the support, in standard deviations from the mean."""
        least, greatest = self.support
        return (least - self.mean) / self._sd, (greatest - self.mean) / self._sd

    @property
    def _mass(self) -> float:
        low, high = self._bounds
        return _normal_cdf(high) - _normal_cdf(low)

    @property
    def expected(self) -> float:
        least, greatest = self.support
        if least == greatest:
            return least
        at_low, at_high = (math.exp(-z * z / 2) / math.sqrt(math.tau) for z in self._bounds)
        return self.mean + self._sd * (at_low - at_high) / self._mass

    def _ppf(self, u: Floats) -> Floats:
        from scipy.special import ndtri

        # Work from the upper tail, where the distribution may be unbounded: there a
        # probability close to 1 would round to 1, and its quantile be infinite.
        above = _normal_cdf(-self._bounds[1]) + (1 - u) * self._mass
        return np.clip(self.mean - self._sd * ndtri(np.minimum(above, 1)), *self.support)

    def _cdf(self, t: Floats) -> Floats:
        from scipy.special import ndtr

        below = ndtr((t - self.mean) / self._sd) - _normal_cdf(self._bounds[0])
        return np.clip(below / self._mass, 0, 1)

    def __str__(self) -> str:
        values = ((field.name, getattr(self, field.name)) for field in fields(self))
        arguments = (
            show(value) if name in ("mean", "sd") else f"{name}={show(value)}"
            for name, value in values
            if value is not None
        )
        return f"normal({', '.join(arguments)})"


def _normal_cdf(z: float) -> float:
    return math.erfc(-z / math.sqrt(2)) / 2


@dataclass(frozen=True)
class Discrete(Duration):
    family = "discrete"
    values: tuple[float, ...]
    probabilities: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        if not self.values:
            raise InputError("the list of values is empty; write it as in discrete([1, 2])")
        if self.probabilities is not None:
            if len(self.probabilities) != len(self.values):
                raise InputError(
                    f"there are {len(self.values)} values but {len(self.probabilities)} "
                    "probabilities; give one for each value"
                )
            check_total(self.probabilities)

    @property
    def atoms(self) -> tuple[Floats, Floats]:
        """The values in rising order, and the probability of each."""
        weights = np.array(self.probabilities or [1.0] * len(self.values))
        order = np.argsort(self.values, kind="stable")
        return np.array(self.values)[order], weights[order] / weights.sum()

    @property
    def expected(self) -> float:
        return float(np.dot(*self.atoms))

    @property
    def support(self) -> tuple[float, float]:
        return min(self.values), max(self.values)

    def _ppf(self, u: Floats) -> Floats:
        values, probabilities = self.atoms
        return values[pick(probabilities.tolist(), u)]

    def _cdf(self, t: Floats) -> Floats:
        values, probabilities = self.atoms
        totals = np.append(0, np.cumsum(probabilities))
        return np.take(totals / totals[-1], np.searchsorted(values * TIE, t, side="right"))

    def __str__(self) -> str:
        lists = (self.values, self.probabilities)
        return f"discrete({', '.join(f'[{_commas(items)}]' for items in lists if items)})"


def _commas(values: tuple[float, ...]) -> str:
    return ", ".join(map(show, values))


@dataclass(frozen=True)
class FromScipy(Duration):
    """A frozen ``scipy.stats`` distribution. It has no text form, so it cannot be saved."""

    family = "scipy"
    frozen: Any

    def __post_init__(self) -> None:
        least = self.support[0]
        if math.isnan(least):
            raise InputError(f"{self} has invalid parameters")
        if least < 0:
            raise InputError(f"{self} can be as low as {show(least)}; truncate it at 0")
        if not math.isfinite(self.expected):
            raise InputError(f"{self} has no finite mean; truncate its tail")

    @property
    def expected(self) -> float:
        return float(self.frozen.mean())

    @property
    def support(self) -> tuple[float, float]:
        least, greatest = self.frozen.support()
        return float(least), float(greatest)

    def _ppf(self, u: Floats) -> Floats:
        times = np.asarray(self.frozen.ppf(u), dtype=float)
        if not np.isfinite(times).all():  # SimPy would accept a NaN, and lose the event order
            raise InputError(f"{self} gave a duration that is not finite; check its parameters")
        return times.clip(min=0)

    def _cdf(self, t: Floats) -> Floats:
        return np.asarray(self.frozen.cdf(t), dtype=float)

    def __str__(self) -> str:
        return f"scipy.stats.{getattr(self.frozen, 'dist', self.frozen).name}"
