"""The wild cluster bootstrap: a subject's pooled-fit residuals keep or flip their sign together."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mixtest.fitting.kernel.local_linear import LocalLinear
from mixtest.fitting.kernel.partially_linear import PartiallyLinear
from mixtest.fitting.kernel.trial import Trial
from mixtest.methods.gqlr_statistic import Comparison, squares
from mixtest.nulls.laws import SimulatedLaw

# Replicates are smoothed together, in blocks of about this many numbers, which stay in cache.
_BLOCK = 100_000
_FEWEST_COLUMNS = 8


def wild_law(name: str, comparison: Comparison, working: Trial) -> SimulatedLaw:
    """The law of the statistic of `fitted + sign * residuals`. Replicates share the smoothers."""
    count = len(working.t)
    residuals = comparison.pooled.residuals(working.response)
    fitted = working.response - residuals
    flips = sparse.csr_array((residuals, (np.arange(count), working.subjects)))
    statistics: Callable[[np.ndarray], np.ndarray]
    if comparison.factor.steps is None:
        fits = (_Squares.of(fit, fitted, flips) for fit in (comparison.pooled, comparison.arms))
        statistics = _InCells(comparison, *fits)
        length = max(working.subject_count, len(comparison.arms.smoother.timeline.times))
    else:
        statistics, length = _InRows(comparison, fitted[:, None], flips), count
    columns = max(_BLOCK // length, _FEWEST_COLUMNS)
    draw = _Signs(statistics, working.subject_count, columns)
    return SimulatedLaw(name, draw, batch=min(500, 12 * columns))


@dataclass(frozen=True, eq=False)
class _Signs:
    statistics: Callable[[np.ndarray], np.ndarray]
    subjects: int
    columns: int

    def __call__(self, generator: np.random.Generator, count: int) -> np.ndarray:
        widths = np.diff([*range(0, count, self.columns), count])
        blocks = (generator.integers(2, size=(self.subjects, n), dtype=bool) for n in widths)
        return np.concatenate([self.statistics(2.0 * block - 1) for block in blocks])


@dataclass(frozen=True, eq=False)
class _InRows:
    """A working correlation joins rows at different times, so it needs every residual."""

    comparison: Comparison
    fitted: np.ndarray
    flips: sparse.csr_array

    def __call__(self, signs: np.ndarray) -> np.ndarray:
        return self.comparison(self.fitted + self.flips @ signs)


@dataclass(frozen=True, eq=False)
class _Squares:
    """One fit's residual sum of squares as a function of the signs, from sums by distinct time.

    The residuals are e + (I - P)(I - S) R s, where e are those of the fitted values, R s the
    flipped residuals, and P projects on the covariates. Besides the length of (I - S) R s, only
    its products with e and with the covariates' basis are needed: `by_subject` less `by_cell`.
    """

    smoother: LocalLinear
    constant: float
    cell_sums: sparse.csr_array
    by_subject: np.ndarray
    by_cell: np.ndarray

    @classmethod
    def of(cls, fit: PartiallyLinear, fitted: np.ndarray, flips: sparse.csr_array) -> "_Squares":
        line, left = fit.smoother.timeline, fit.residuals(fitted)
        columns = np.column_stack([left, fit.span.basis / np.sqrt(line.weights)[:, None]])
        return cls(
            fit.smoother,
            line.weights @ (left**2 + flips.sum(axis=1) ** 2),
            sparse.csr_array(line.summation @ flips),
            (flips.T @ (line.weights[:, None] * columns)).T,
            line.sums(columns)[:, 0].T,
        )

    def __call__(self, signs: np.ndarray) -> np.ndarray:
        sums = self.cell_sums @ signs
        curves = self.smoother.curves(sums[:, None])[:, 0]
        products = self.by_subject @ signs - self.by_cell @ curves
        change = self.smoother.timeline.products[:, 0, 0] @ curves**2
        change -= 2 * np.einsum("ij,ij->j", curves, sums)
        return self.constant + change + 2 * products[0] - squares(products[1:])


@dataclass(frozen=True, eq=False)
class _InCells:
    comparison: Comparison
    pooled: _Squares
    arms: _Squares

    def __call__(self, signs: np.ndarray) -> np.ndarray:
        left = self.arms(signs)
        return self.comparison.scale((self.pooled(signs) - left) / 2, left)
