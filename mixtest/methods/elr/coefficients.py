"""The empirical likelihood test of fixed effects, with the other coefficients profiled out."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from mixtest.errors import MixtestError
from mixtest.fitting.empirical.coefficient_equations import CoefficientEquations
from mixtest.fitting.empirical.linear_covariance import LinearCovariance
from mixtest.fitting.empirical.variance_equations import VarianceEquations
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.linear import Span, span
from mixtest.methods.elr.model import LocalTests, covariance_of, with_bases
from mixtest.nulls.chi_square import ChiSquareMixture

# The ratio is near its level with this many clusters for each tested coefficient, and one more.
_CLUSTERS_PER_COEFFICIENT = 20
_LEAST_PER_COEFFICIENT = 4


@dataclass(frozen=True, eq=False)
class CoefficientTest:
    """That the last `count` of the independent columns in `fixed` have no effect.

    With a `level`, a single coefficient also gets its interval. `weighted` says that the rows have
    been scaled by weights.
    """

    covariance: LinearCovariance
    fixed: Span
    count: int
    level: float | None = None
    weighted: bool = False

    one_sided = False
    notes = ()

    @classmethod
    def of(cls, hypothesis: Hypothesis, level: float | None = None) -> "CoefficientTest":
        null = with_bases(hypothesis.null.fixed, hypothesis.null.smooths)
        found = span(
            (null + with_bases(hypothesis.tested_fixed, hypothesis.dropped_smooths)).matrix
        )
        count = int((found.kept >= len(null.names)).sum())
        if count == 0:
            raise MixtestError(
                f"Cannot test {hypothesis.term}: without their penalty, the smooths that stay "
                "already fit all that it describes. Give them fewer knots with k=."
            )
        covariance = covariance_of(hypothesis.full.random, hypothesis.full.n_obs)
        weighted = hypothesis.full.scales is not None
        return cls(covariance, found, count, level if count == 1 else None, weighted)

    @property
    def law(self) -> ChiSquareMixture:
        return ChiSquareMixture.of(f"asymptotic, chi-square({self.count})", {self.count: 1})

    def run(self, outcomes: np.ndarray) -> LocalTests:
        """The tests of rows by outcomes, in which NaN is a missing value."""
        variances = VarianceEquations.of(self.covariance, self.fixed.basis, outcomes)
        thetas, total = variances.constrained(), outcomes.shape[1]
        estimate, statistic = np.full((2, total), np.nan)
        terms = np.zeros((total, self.covariance.count, self.count))
        ends = np.full((total, 2), np.nan)
        notes: list[list[str]] = [[] for _ in range(total)]
        for outcome in np.flatnonzero(variances.usable):
            fixed = self._on_rows(variances.present[outcome])
            if fixed is None or variances.cluster_counts[outcome] <= fixed.rank:
                continue
            equations = CoefficientEquations.of(
                self.covariance, thetas[outcome], fixed, outcomes[:, outcome]
            )
            axes = np.eye(fixed.rank)[:, -self.count :]
            left, lengths, right = np.linalg.svd(equations.scores(axes), full_matrices=False)
            terms[outcome] = left * (lengths > 1e-9 * lengths[0]) @ right
            statistic[outcome] = equations.profile(axes, -equations.position @ axes)
            infinite = math.isinf(statistic[outcome])
            if infinite:
                statistic[outcome] = (terms[outcome].sum(axis=0) ** 2).sum()
            notes[outcome] = coefficient_notes(equations, axes, self.weighted, infinite)
            if self.count == 1:
                estimate[outcome] = equations.estimates[-1]
            if self.level is not None:
                ends[outcome] = equations.interval(fixed.rank - 1, chdtri(1, 1 - self.level))
        return LocalTests(estimate, statistic, terms, notes, None if self.level is None else ends)

    def _on_rows(self, present: np.ndarray) -> Span | None:
        """The columns with 0 in missing rows; None if that loses a tested direction."""
        if present.all():
            return self.fixed
        columns = self.fixed.basis * present[:, None]
        # A column that lay wholly in the missing rows leaves only rounding behind.
        found = span(columns * (np.linalg.norm(columns, axis=0) > 1e-7), 1e-7)
        if (found.kept >= self.fixed.rank - self.count).sum() < self.count:
            return None
        triangle = found.triangle @ self.fixed.triangle[np.ix_(found.kept, found.kept)]
        return Span(found.basis, triangle, found.kept)


def count_objection(clusters: int, columns: int, tested: int) -> str | None:
    """Why there are too few clusters for a ratio of this many equations, as a clause."""
    needed = max(columns + 2, _LEAST_PER_COEFFICIENT * tested)
    if clusters >= needed:
        return None
    return (
        f"needs at least {needed} clusters to test {tested} of {columns} fixed columns, not "
        f"{clusters} (a smooth counts with its whole basis, which k= makes smaller)"
    )


def coefficient_notes(
    equations: CoefficientEquations, axes: np.ndarray, weighted: bool, infinite: bool = False
) -> list[str]:
    """What to say of a test or an interval along the axes."""
    notes, count = [], axes.shape[1]
    if equations.independence:
        weights = "only their given weights" if weighted else "equal weights"
        notes.append(f"The residual variance is estimated as 0, so all rows have {weights}.")
    clusters = 1 / (equations.leverage(axes) ** 2).sum()
    if not equations.regular:
        notes.append(
            "A coefficient rests on a single cluster, so the closed form stands in for the ratio."
        )
    elif infinite:
        notes.append(
            "The ratio is infinite, as no weighting of the clusters was found that fits the null, "
            "so its closed form stands in for it."
        )
    elif clusters < _CLUSTERS_PER_COEFFICIENT * (count + 1):
        tested = "this coefficient" if count == 1 else f"{count} coefficients"
        notes.append(f"Too few clusters bear on {tested}: true values are rejected too often.")
    return notes
