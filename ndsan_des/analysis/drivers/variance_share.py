"""How much of the variance of completion time one source explains by itself.

The times are regressed on that source's draws alone. The reruns in which it was held go into the
regression too: they carry the luck of everything else and none of its own, so they soak up the
noise that thousands of other sources would make, without taking any of its effect.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ndsan_des.analysis.drivers.observations import Drawn
from ndsan_des.model.constructs.choice import Choice
from ndsan_des.model.numbers import Floats, Ints

_BENDS = (0.25, 0.5, 0.75, 0.9, 0.975)  # at a join, an activity may matter only when it is long
_DRAWS_PER_BEND = 30
_MOST_WAYS = 500  # that get a column each; the rarest of any more share one


class Explained(NamedTuple):
    variance: float
    noise: float  # as much as this could come from luck alone


def explained(
    times: Floats, held: list[Floats], drawn: Drawn | None, choice: Choice | None
) -> Explained:
    from scipy.sparse import csr_array

    finishes = np.isfinite(times)
    if drawn is None or not (kept := finishes[drawn.runs]).any():
        return Explained(0.0, 0.0)
    runs, values = (np.cumsum(finishes) - 1)[drawn.runs[kept]], drawn.values[kept]
    target = times[finishes]
    each = (
        _indicators(values)
        if choice and not choice.counts_passes
        else csr_array(_bent(values.astype(float)))
    )
    to_runs = csr_array(
        (np.ones(runs.size), (runs, np.arange(runs.size))), (target.size, runs.size)
    )
    # Each draw counts against the source's own average, and a run that never drew it as nothing.
    own, draws = (to_runs @ each).toarray(), to_runs.sum(axis=1)
    draws = np.minimum(draws, 1) if choice and choice.takes_several else draws
    own -= np.outer(draws, own.sum(axis=0) / draws.sum())
    usable = [other[finishes] for other in held if np.isfinite(other[finishes]).all()]
    columns = np.column_stack([own, *usable])
    columns -= columns.mean(axis=0)
    scales = np.linalg.norm(columns, axis=0)
    columns /= np.where(scales > 1e-12 * scales.max(), scales, np.inf)
    slopes, _, rank, _ = np.linalg.lstsq(columns, target - target.mean(), rcond=1e-9)
    width, freedom = min(own.shape[1], rank), target.size - 1 - rank
    if freedom < 1:
        return Explained(0.0, math.inf)
    per_column = (target - columns @ slopes).var() / freedom
    variance = (columns[:, : own.shape[1]] @ slopes[: own.shape[1]]).var() - width * per_column
    return Explained(max(float(variance), 0.0), 3 * math.sqrt(2 * width) * per_column)


def _indicators(ways: Ints) -> Any:
    from scipy.sparse import csr_array

    counts = np.bincount(ways)
    columns = np.minimum(np.argsort(np.argsort(-counts)), _MOST_WAYS)[ways]
    return csr_array((np.ones(ways.size), (np.arange(ways.size), columns)))


def _bent(values: Floats) -> Floats:
    """Columns that fit a line which may bend at some quantiles."""
    levels = [q for q in _BENDS if min(q, 1 - q) * values.size >= _DRAWS_PER_BEND]
    bends = np.unique([values.min(), *np.quantile(values, levels, method="nearest")])
    return np.asarray(np.maximum(values[:, None] - bends, 0))
