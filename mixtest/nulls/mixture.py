"""What a design knows about the tested parameters once the nuisance is estimated too."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixtest.fitting.gaussian.comparison import Comparison
from mixtest.fitting.gaussian.derivatives import log_determinant
from mixtest.fitting.gaussian.problem import Problem
from mixtest.fitting.gaussian.solution import Solution
from mixtest.fitting.newton import Local
from mixtest.fitting.packing import places
from mixtest.nulls.chi_square import ChiSquareMixture
from mixtest.nulls.cones import chi_bar_square
from mixtest.workers import Run


@dataclass(frozen=True, eq=False)
class Information:
    """The expected information of a comparison's full model, at the null's `ratios`."""

    comparison: Comparison
    ratios: np.ndarray

    def mixture(self, draws: int | None, run: Run) -> ChiSquareMixture:
        """The large-sample law of a likelihood ratio: chi-bar-square on the dropped cone."""
        hypothesis = self.comparison.hypothesis
        cone, sizes = self._cone if hypothesis.ratio is None else ([], [])
        # Covariances with effects that stay may have either sign, so they are profiled out too.
        estimated = self.comparison.contest.full.space.embedding
        others = estimated[:, ~estimated[cone].any(axis=0)]
        free = hypothesis.parameter_count - len(cone) + hypothesis.fixed_count
        return chi_bar_square("mixture", self._efficient(cone, others), sizes, free, draws, run)

    @property
    def tested_levels(self) -> float:
        """The least number of levels that a tested effect is, in effect, estimated from.

        For a variance with matrix A, it is tr(PA)^2 / tr(PAPA): for a balanced one-way design,
        the number of groups less 1.
        """
        determinant, levels = self._determinant, [np.inf]
        spots = places(self.comparison.model.reduction.sizes)
        for split, spot in zip(self.comparison.hypothesis.splits, spots, strict=True):
            for i in {i for i, _ in split.tested}:
                a = spot.start + split.component.parameters.index((i, i))
                levels.append(determinant.gradient[0, a] ** 2 / -determinant.hessian[0, a, a])
        return float(min(levels))

    @cached_property
    def variance_inflation(self) -> float:
        """The share by which estimating the nuisance inflates the variance of a tested estimate.

        For a nested design's outer factor, it is the F test's numerator degrees of freedom over
        its denominator's. `tested_levels` over it therefore stands for the latter.
        """
        found = [0.0]
        for a in self.comparison.tested.tolist():
            efficient = self._efficient([a], self._nuisance).item()
            found.append(self._matrix[a, a] / max(efficient, 1e-300) - 1)
        return max(found)

    @cached_property
    def fixed_inflation(self) -> float:
        """The same for the tested fixed effects: their number over Satterthwaite's degrees."""
        count, nuisance = self.comparison.hypothesis.fixed_count, self._nuisance
        if count == 0:
            return 0.0
        traces = self._determinant.gradient[0]
        smaller = self._log_determinant(self.comparison.contest.null).gradient[0]
        slope = (smaller - traces - count * traces / self._degrees) @ nuisance
        return float(slope @ _pseudo_inverse(nuisance.T @ self._matrix @ nuisance) @ slope / count)

    @property
    def _cone(self) -> tuple[list[int], list[int]]:
        """The parameters of the dropped blocks, and the blocks' orders."""
        splits = self.comparison.hypothesis.splits
        spots = places(self.comparison.model.reduction.sizes)
        cone = [
            spot.start + split.component.parameters.index((i, j))
            for split, spot in zip(splits, spots, strict=True)
            for i, j in split.tested
            if j in split.dropped
        ]
        return cone, [len(split.dropped) for split in splits if split.dropped]

    @property
    def _nuisance(self) -> np.ndarray:
        return self.comparison.contest.null.space.embedding

    def _efficient(self, own: list[int], others: np.ndarray) -> np.ndarray:
        cross = self._matrix[own] @ others
        explained = cross @ _pseudo_inverse(others.T @ self._matrix @ others) @ cross.T
        return self._matrix[np.ix_(own, own)] - explained

    @property
    def _degrees(self) -> int:
        problem = self.comparison.contest.full
        return problem.whole.n_obs - problem.rank

    @cached_property
    def _determinant(self) -> Local:
        return self._log_determinant(self.comparison.contest.full)

    def _log_determinant(self, problem: Problem) -> Local:
        model, response = problem.model, self.comparison.model.response
        return log_determinant(Solution(model, self.ratios[None], response, restricted=True))

    @cached_property
    def _matrix(self) -> np.ndarray:
        """Twice the information, with the residual variance profiled out."""
        traces = self._determinant.gradient[0]
        return -self._determinant.hessian[0] - np.outer(traces, traces) / self._degrees


def _pseudo_inverse(matrix: np.ndarray) -> np.ndarray:
    scale = 1 / np.sqrt(np.maximum(matrix.diagonal(), 1e-300))
    scales = np.outer(scale, scale)
    return np.linalg.pinv(matrix * scales, hermitian=True) * scales
