"""Fast inverse CDFs for the beta and gamma distributions.

SciPy's exact inverses cost about a microsecond a draw. The logarithm of a quantile is a very
smooth function of logit(u), so cubics on an even grid are within 1e-8 in probability at a
fiftieth of the cost. SciPy's own approximate inverse is not used because it brings the slow
import of ``scipy.stats``, and because its adaptive grid may change between releases, whereas a
run number must name the same run for good.
"""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np

from ndsan_des.model.limits import MAX_NODES
from ndsan_des.model.numbers import Floats

REACH = 12  # the grid covers |logit(u)| < 12; the one draw in 80,000 beyond it is exact
CELLS_PER_UNIT = 32
CELLS = 2 * REACH * CELLS_PER_UNIT


class Inverse:
    def __init__(self, exact: Callable[[Floats], Floats]) -> None:
        self.exact = exact

    def __call__(self, u: Floats) -> Floats:
        offset = np.log(u / (1 - u))
        offset += REACH
        offset *= CELLS_PER_UNIT
        if offset.min() < 0 or offset.max() >= CELLS:
            beyond = (offset < 0) | (offset >= CELLS)
            quantiles = self(np.where(beyond, 0.5, u))
            quantiles[beyond] = self.exact(u[beyond])
            return quantiles
        cell = np.floor(offset)
        offset -= cell
        # A few draws do not repay the whole table; both ways give the very same numbers.
        if u.size < 16:
            cubics = _cubics(*(self._log_quantile(cell + step) for step in (-1, 0, 1, 2)))
        else:
            at = self.table
            cubics = _cubics(at[:-3], at[1:-2], at[2:-1], at[3:]).take(cell.astype(np.intp), axis=0)
        a, b, c, d = cubics.T
        y: Floats = a * offset
        y += b
        y *= offset
        y += c
        y *= offset
        y += d
        return np.exp(y, out=y)

    def _log_quantile(self, position: Floats) -> Floats:
        return np.log(self.exact(1 / (1 + np.exp(REACH - position / CELLS_PER_UNIT))))

    @cached_property
    def table(self) -> Floats:
        """At 6 kB, one can be kept for every shape of the largest model."""
        return self._log_quantile(np.arange(-1.0, CELLS + 2))


def _cubics(before: Floats, left: Floats, right: Floats, after: Floats) -> Floats:
    """A row of coefficients, highest first, for each cubic through values at -1, 0, 1 and 2."""
    a = (after - before) / 6 + (left - right) / 2
    b = (before + right) / 2 - left
    return np.column_stack([a, b, right - left - a - b, left])


@lru_cache(maxsize=MAX_NODES)
def beta_inverse(alpha: float, beta: float) -> Inverse:
    """The inverse CDF of a beta distribution whose parameters are 1 or more."""
    from scipy.special import betaincinv

    return Inverse(lambda u: betaincinv(alpha, beta, u))


@lru_cache(maxsize=MAX_NODES)
def gamma_inverse(shape: float) -> Callable[[Floats], Floats]:
    """The inverse CDF of a gamma distribution of scale 1."""
    from scipy.special import gammaincinv, ndtri

    def exact(u: Floats) -> Floats:
        return np.asarray(gammaincinv(shape, u), dtype=float)

    def wilson_hilferty(u: Floats) -> Floats:
        return shape * (1 - 1 / (9 * shape) + ndtri(u) / (3 * math.sqrt(shape))) ** 3

    if shape > 6e5:  # here the approximation errs by less than 1e-8, and SciPy's tails by more
        return wilson_hilferty
    return Inverse(exact) if shape >= 0.2 else exact  # below that, the grid is too coarse
