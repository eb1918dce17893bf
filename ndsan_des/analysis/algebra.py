"""Section 3 of the paper as operations on laws: sums, maxima, mixtures and repetition."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ndsan_des.analysis.gridding import Cdf, fit, negligible
from ndsan_des.analysis.law import Law, Piece
from ndsan_des.model.durations import Discrete, Duration, FromScipy
from ndsan_des.model.numbers import TIE, Floats

ZERO = Law.fixed(0.0)

_MOST_ATOMS = 2000  # beyond this, the lightest are put on the grid


@dataclass
class Algebra:
    """Operations on independent times, at a resolution of ``cells`` for each grid."""

    cells: int
    _known: dict[Duration, Law] = field(default_factory=dict)

    def of(self, duration: Duration) -> Law:
        if duration not in self._known:
            self._known[duration] = self._of(duration)
        return self._known[duration]

    def _of(self, duration: Duration) -> Law:
        low, high = duration.support
        if low == high:
            return Law.fixed(low)
        if isinstance(duration, Discrete):
            return self.assemble(*duration.atoms)
        tail = negligible(self.cells) / 10
        nearly_low, nearly_high = duration.ppf(np.array([tail, 1 - tail]))
        if isinstance(duration, FromScipy) and hasattr(duration.frozen, "pmf"):
            lattice = np.arange(nearly_low, min(nearly_high, nearly_low + 1e6))
            values = np.union1d(lattice, [*duration.ppf(np.linspace(tail, 1 - tail, 10_001))])
            return self.assemble(values, np.diff(duration.cdf(values), prepend=0))
        if high == math.inf or high > 2 * nearly_high:
            high = nearly_high
        return Law(pieces=fit(duration.cdf, low, high, 1.0, self.cells))

    def assemble(
        self,
        values: Floats,
        chances: Floats,
        rest: Cdf | None = None,
        span: tuple[float, float] = (0, 0),
    ) -> Law:
        """A law from atoms in any order, and the CDF and range of whatever is not in them."""
        order = np.argsort(values)
        values, chances = values[order], chances[order]
        if values.size:
            firsts = np.flatnonzero(np.append(True, values[:-1] < values[1:] * TIE))
            values, chances = values[firsts], np.add.reduceat(chances, firsts)
        kept = chances > 1e-16
        values, chances = values[kept], chances[kept]
        if values.size > _MOST_ATOMS:
            heavy = np.isin(np.arange(values.size), np.argsort(-chances)[:_MOST_ATOMS])
            light, smooth = Law(values[~heavy], chances[~heavy]), rest or np.zeros_like
            ends = [*light.support, *(span if rest else ())]
            return self.assemble(
                values[heavy],
                chances[heavy],
                lambda t: smooth(t) + light.cdf(t),
                (min(ends), max(ends)),
            )
        pieces = fit(rest, *span, 1 - chances.sum(), self.cells) if rest else ()
        return Law(values, chances if pieces else chances / chances.sum(), pieces)

    def add(self, x: Law, y: Law) -> Law:
        """One after the other: the convolution."""
        if x.points == 1 or y.points == 1:
            return y.shifted(x.values[0]) if x.points == 1 else x.shifted(y.values[0])
        both = [_convolved(one, other) for one in x.pieces for other in y.pieces]

        def rest(t: Floats) -> Floats:
            total = sum((piece.cdf(t) for piece in both), np.zeros(t.size))
            for atoms, smooth in ((x, y), (y, x)):
                for value, chance in (
                    zip(atoms.values, atoms.chances, strict=True) if smooth.pieces else ()
                ):
                    total += chance * smooth.continuous_cdf(t - value)
            return total

        return self.assemble(
            np.add.outer(x.values, y.values).ravel(),
            np.outer(x.chances, y.chances).ravel(),
            rest if x.pieces or y.pieces else None,
            (x.support[0] + y.support[0], x.support[1] + y.support[1]),
        )

    def maximum(self, x: Law, y: Law) -> Law:
        """Side by side: the product of the CDFs."""
        if x.support[1] <= y.support[0] or y.support[1] <= x.support[0]:
            return max(x, y, key=lambda law: law.support[::-1])
        return self.pointwise(np.multiply, x, y)

    def pointwise(self, combine: Callable[[Floats, Floats], Floats], x: Law, y: Law) -> Law:
        """The law whose CDF is a rising function of two others."""
        values = np.union1d(x.values, y.values)
        values = values[np.append(True, values[:-1] < values[1:] * TIE)[: values.size]]
        before = (
            law.continuous_cdf(values) + law.atoms_cdf(values, strictly=True) for law in (x, y)
        )
        atoms = Law(values, combine(x.cdf(values), y.cdf(values)) - combine(*before))

        def rest(t: Floats) -> Floats:
            return combine(x.cdf(t), y.cdf(t)) - atoms.atoms_cdf(t)

        low = max if combine is np.multiply else min
        span = low(x.support[0], y.support[0]), max(x.support[1], y.support[1])
        return self.assemble(values, atoms.chances, rest if x.pieces or y.pieces else None, span)

    def mixture(self, weighted: Iterable[tuple[float, Law]]) -> Law:
        """One of several, by weights that need not add up to 1."""
        parts = [(weight, law) for weight, law in weighted if weight > 0]
        if len(parts) == 1:
            return parts[0][1]
        total = math.fsum(weight for weight, _ in parts)
        smooth = [(weight / total, law) for weight, law in parts if law.pieces]

        def rest(t: Floats) -> Floats:
            return sum((share * law.continuous_cdf(t) for share, law in smooth), np.zeros(t.size))

        ends = [float(law.knots[0][end]) for _, law in smooth for end in (0, -1)]
        return self.assemble(
            np.concatenate([law.values for _, law in parts]),
            np.concatenate([weight / total * law.chances for weight, law in parts]),
            rest if smooth else None,
            (min(ends, default=0), max(ends, default=0)),
        )

    def repeated(self, law: Law, chance: float) -> Law:
        """A time that comes again and again with the same chance, perhaps not at all.

        The binary digits of a geometric count are independent, so doubling needs few sums.
        """
        total = ZERO
        while chance > negligible(self.cells) / 100:
            total = self.add(total, self.mixture([(1, ZERO), (chance, law)]))
            law, chance = self.add(law, law), chance**2
        return total


def in_pairs(operation: Callable[[Law, Law], Law], laws: Sequence[Law]) -> Law:
    """Combine many laws as a balanced tree, so that each passes through few regriddings."""
    if len(laws) == 1:
        return laws[0]
    half = len(laws) // 2
    return operation(in_pairs(operation, laws[:half]), in_pairs(operation, laws[half:]))


def _convolved(one: Piece, other: Piece) -> Piece:
    """The sum, on the coarser grid. Sharing each fine cell between two lines keeps the mean."""
    from scipy.fft import irfft, next_fast_len, rfft

    fine, coarse = sorted((one, other), key=lambda piece: piece.step)
    position = (np.arange(fine.masses.size) + 0.5) * (fine.step / coarse.step)
    line = position.astype(np.intp)
    upper = fine.masses * (position - line)
    weights = np.bincount(line + 1, upper) + np.append(np.bincount(line, fine.masses - upper), 0)
    size = weights.size + coarse.masses.size - 1
    padded = next_fast_len(size, real=True)
    masses = irfft(rfft(weights, padded) * rfft(coarse.masses, padded), padded)[:size]
    return Piece(fine.origin + coarse.origin, coarse.step, np.asarray(masses, dtype=float))
