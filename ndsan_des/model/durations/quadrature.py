"""Chances at which to read durations' quantiles, in order to average over them."""

import numpy as np

from ndsan_des.model.durations.duration import Duration
from ndsan_des.model.durations.given import Discrete
from ndsan_des.model.numbers import Floats

_EDGES = 1 / (1 + np.exp(np.linspace(36, -36, 289)))  # finest at both ends


def chance_grid(*durations: Duration) -> tuple[Floats, Floats]:
    """The middle and the width of each cell. No value of a discrete duration is stepped over."""
    steps = [np.cumsum(one.atoms[1])[:-1] for one in durations if isinstance(one, Discrete)]
    edges = np.unique(np.concatenate([_EDGES, *steps]).clip(_EDGES[0], _EDGES[-1]))
    return (edges[:-1] + edges[1:]) / 2, np.diff(edges)
