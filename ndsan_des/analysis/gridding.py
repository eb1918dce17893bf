"""Fitting grids to a CDF: one over its whole range, and finer ones wherever that is too coarse."""

import heapq
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ndsan_des.analysis.law import Piece
from ndsan_des.model.numbers import Floats

Cdf: TypeAlias = Callable[[Floats], Floats]

_MOST_PIECES, _MOST_SPOTS = 10, 3


def negligible(cells: int) -> float:
    """The probability that a tail may lose. It depends on the cells, so that it shows as error."""
    return 2e-4 / cells**2


def fit(cdf: Cdf, low: float, high: float, mass: float, cells: int) -> tuple[Piece, ...]:
    """Pieces for a function that rises from 0 at ``low`` to ``mass`` at ``high``."""
    if mass <= negligible(cells):
        return ()
    pieces = [_trimmed(cdf, low, high, mass, cells)]
    spots = _rough_spots(pieces[0], 0, cells)
    while spots and len(pieces) < _MOST_PIECES:
        _, position, first, last = heapq.heappop(spots)
        coarse = pieces[position]
        ends = coarse.origin + coarse.step * np.array([first, last])
        if (ends[1] - ends[0]) / cells < 1e-13 * ends[1]:  # finer than floating point can tell
            continue
        below = sum(piece.cdf(ends) for piece in pieces) + np.zeros(2)
        pieces.append(_sampled(cdf, ends[0], ends[1], below[0], below[1], cells))
        masses = coarse.masses.copy()
        masses[first:last] = 0
        pieces[position] = Piece(coarse.origin, coarse.step, masses)
        for spot in _rough_spots(pieces[-1], len(pieces) - 1, cells):
            heapq.heappush(spots, spot)
    return tuple(piece for piece in pieces if piece.masses.any())


def _sampled(cdf: Cdf, low: float, high: float, at_low: float, at_high: float, cells: int) -> Piece:
    step = max(high - low, 1e-13 * high * cells, 1e-300) / cells
    levels = np.clip(cdf(low + step * np.arange(cells + 1.0)), at_low, at_high)
    levels[0], levels[-1] = at_low, at_high
    return Piece(low, step, np.diff(np.maximum.accumulate(levels)))


def _trimmed(cdf: Cdf, low: float, high: float, mass: float, cells: int) -> Piece:
    """The grid over the range that is left when tails with next to nothing in them are cut."""
    lost = min(negligible(cells), mass / 4)
    for _ in range(6):
        piece = _sampled(cdf, low, high, 0, mass, cells)
        first, last = np.searchsorted(np.cumsum(piece.masses), [lost, mass - lost])
        if last - first > 0.85 * cells:
            break
        low, high = low + piece.step * first, low + piece.step * (last + 1)
    return piece


def _rough_spots(piece: Piece, position: int, cells: int) -> list[tuple[float, int, int, int]]:
    """A heap of the stretches where the density changes fast: (-error, position, first, last)."""
    errors = np.abs(np.diff(piece.masses)) / 8  # of a straight line through the CDF
    rough = np.flatnonzero(errors > 40 / cells**2)
    if not rough.size:
        return []
    gaps = np.diff(rough)
    breaks = np.sort([n for n in np.argsort(-gaps)[: _MOST_SPOTS - 1] if gaps[n] > cells / 16])
    stretches = [
        (int(some[0]), int(some[-1]) + 2) for some in np.split(rough, breaks.astype(int) + 1)
    ]
    return sorted(
        (-float(errors[first : last - 1].max()), position, first, last)
        for first, last in stretches
        if last - first <= cells / 2
    )
