"""The wild cluster bootstrap: a subject's pooled-fit residuals keep or flip their sign together.

The statistic has two parts: that of the response without the arms' common curve, and what the
smoother's bias makes of that curve. Signs imitate the first, and the second is held as observed.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mixtest.fitting.kernel.common_curve import CommonCurve
from mixtest.fitting.kernel.smoother.local_linear import LocalLinear
from mixtest.fitting.kernel.smoother.partially_linear import PartiallyLinear
from mixtest.fitting.kernel.trial.arrays import Trial
from mixtest.methods.gqlr.statistic import Comparison, squares
from mixtest.nulls.laws import SimulatedLaw

# Replicates are smoothed together, in blocks of about this many numbers, which stay in cache.
_BLOCK = 100_000
_FEWEST_COLUMNS = 8
# Statistics closer than this differ by rounding, as all do if the common curve leaves nothing.
_TIED = 1e-8

# From columns of signs to the gains, and the arms' residual sums of squares.
_Gains = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True)
class Parts:
    """The `observed` statistic, and the `flat` part of it that is left without the common curve.

    `unit` takes a gain over the arms' residual sum of squares to the statistic's scale.
    """

    observed: float
    flat: float
    unit: float

    @classmethod
    def of(cls, comparison: Comparison, working: Trial, common: CommonCurve) -> "Parts":
        gain, left = comparison.gain(np.column_stack([working.response, common.flattened]))
        return cls(*comparison.scale(np.r_[gain, left[1]], left[0]).tolist())

    def restored(self, gain: np.ndarray, left: np.ndarray) -> np.ndarray:
        """The statistics of draws that have no common curve, with the bias added.

        Their residuals have been through the smoother once more than the data, and are smaller.
        Gains are therefore compared over their own sums of squares, whatever the family.
        """
        with np.errstate(divide="ignore", invalid="ignore"):
            excess = self.unit * gain / left - self.flat
        return self.observed + np.where(np.abs(excess) > _TIED, excess, 0)


def wild_law(
    name: str, comparison: Comparison, working: Trial, common: CommonCurve, parts: Parts
) -> SimulatedLaw:
    """The law of the statistic over the signs. Replicates share the smoothers."""
    count = len(working.t)
    flips = sparse.csr_array((common.errors, (np.arange(count), working.subjects)))
    gains: _Gains
    if comparison.factor.ordered is None:
        fits = (_Squares.of(fit, common, flips) for fit in (comparison.pooled, comparison.arms))
        cell_sums = sparse.csr_array(common.smoother.timeline.summation @ flips)
        gains = _InCells(common, cell_sums, *fits)
        length = max(working.subject_count, len(comparison.arms.smoother.timeline.times))
    else:
        gains, length = _InRows(comparison, common, flips), count
    columns = max(_BLOCK // length, _FEWEST_COLUMNS)
    draw = _Signs(gains, parts, working.subject_count, columns)
    return SimulatedLaw(name, draw, batch=min(500, 12 * columns))


@dataclass(frozen=True, eq=False)
class _Signs:
    gains: _Gains
    parts: Parts
    subjects: int
    columns: int

    def __call__(self, generator: np.random.Generator, count: int) -> np.ndarray:
        widths = np.diff([*range(0, count, self.columns), count])
        blocks = (generator.integers(2, size=(self.subjects, n), dtype=bool) for n in widths)
        return np.concatenate([self.parts.restored(*self.gains(2.0 * one - 1)) for one in blocks])


@dataclass(frozen=True, eq=False)
class _InRows:
    """A working correlation joins rows at different times, so it needs every residual."""

    comparison: Comparison
    common: CommonCurve
    flips: sparse.csr_array

    def __call__(self, signs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.comparison.gain(self.common.remove(self.flips @ signs))


@dataclass(frozen=True, eq=False)
class _Squares:
    """One fit's residual sum of squares as a function of the signs, from sums by distinct time.

    The residuals are (I - P)(R s - c), where R s are the flipped residuals, c is their common
    curve plus this fit's curves through the rest, and P projects on the covariates. Besides the
    length of R s - c, only its products with the covariates' basis are needed: `by_subject` less
    `by_cell`. `places` has the common curve's cell for each of this fit's.
    """

    smoother: LocalLinear
    places: np.ndarray
    constant: float
    cell_sums: sparse.csr_array
    by_subject: np.ndarray
    by_cell: np.ndarray

    @classmethod
    def of(cls, fit: PartiallyLinear, common: CommonCurve, flips: sparse.csr_array) -> "_Squares":
        line = fit.smoother.timeline
        columns = fit.span.basis / np.sqrt(line.weights)[:, None]
        places = np.empty(len(line.times), dtype=int)
        places[line.cells] = common.smoother.timeline.cells
        return cls(
            fit.smoother,
            places,
            line.weights @ common.errors**2,
            sparse.csr_array(line.summation @ flips),
            (flips.T @ (line.weights[:, None] * columns)).T,
            line.sums(columns)[:, 0].T,
        )

    def __call__(self, signs: np.ndarray, common: np.ndarray) -> np.ndarray:
        sums, curves = self.cell_sums @ signs, common.take(self.places, axis=0)
        weights = self.smoother.timeline.products[:, 0]
        curves += self.smoother.curves((sums - weights * curves)[:, None])[:, 0]
        change = weights[:, 0] @ curves**2 - 2 * np.einsum("ij,ij->j", curves, sums)
        return self.constant + change - squares(self.by_subject @ signs - self.by_cell @ curves)


@dataclass(frozen=True, eq=False)
class _InCells:
    common: CommonCurve
    cell_sums: sparse.csr_array
    pooled: _Squares
    arms: _Squares

    def __call__(self, signs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        common = self.common.curves((self.cell_sums @ signs)[:, None])[:, 0]
        left = self.arms(signs, common)
        return (self.pooled(signs, common) - left) / 2, left
