"""A kernel fit's curves at any times, and sandwich standard errors over subjects."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import solve_triangular

from mixtest.fitting.kernel.profile import Profile, curve_at
from mixtest.fitting.kernel.smoother.partially_linear import PartiallyLinear
from mixtest.fitting.kernel.trial.arrays import Trial
from mixtest.matrices.linear import summing

# No underdispersion makes a sandwich error this many times smaller than the family implies.
_SEPARATED = 30


@dataclass(frozen=True, eq=False)
class KernelEstimates:
    """A trial's fit. Errors add up each subject's influence, in the model linearised at the fit."""

    trial: Trial
    bandwidth: float
    fit: Profile

    @cached_property
    def working(self) -> Trial:
        return self.trial.linearised(self.fit.predictor)

    @cached_property
    def linear(self) -> PartiallyLinear:
        return self.working.linear_fit(self.bandwidth)

    @cached_property
    def residuals(self) -> np.ndarray:
        fitted = self.trial.link.clipped(self.fit.predictor) - self.trial.offset
        return self.working.response - fitted

    @cached_property
    def influence(self) -> np.ndarray:
        """Each subject's share of the coefficients' errors."""
        trial, span = self.trial, self.linear.span
        if not span.rank:
            return np.zeros((trial.subject_count, 0))
        scores = np.sqrt(self.working.weights) * self.residuals
        by_subject = summing(trial.subjects, trial.subject_count, scores)
        return solve_triangular(span.triangle, (by_subject @ span.basis).T).T

    def coefficient_errors(self) -> np.ndarray:
        """The sandwich errors, but those that the weights imply for a separating covariate.

        Its rows have no residuals, so its sandwich would claim certainty.
        """
        sandwich = np.linalg.norm(self.influence, axis=0)
        if self.trial.linear:
            return sandwich
        implied = np.linalg.norm(np.linalg.inv(self.linear.span.triangle), axis=1)
        return np.where(implied > _SEPARATED * sandwich, implied, sandwich)

    def coefficient_covariance(self) -> np.ndarray:
        """The sandwich. A separating covariate has its implied variance, and NaN beside it."""
        found, errors = self.influence.T @ self.influence, self.coefficient_errors()
        separating = errors != np.linalg.norm(self.influence, axis=0)
        found[separating] = found[:, separating] = np.nan
        np.fill_diagonal(found, errors**2)
        return found

    def curve(self, arm: int, times: np.ndarray) -> np.ndarray:
        """An arm's curve; NaN more than half a bandwidth outside the arm's times."""
        nodes, mix, known = self._anchors(arm, times)
        values = curve_at(self.trial, self.bandwidth, self.fit.coefficients, arm, nodes)
        return np.where(known, mix @ values, np.nan)

    def curve_errors(self, arm: int, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The sandwich errors of the curve, and the errors that its working weights imply."""
        nodes, mix, _ = self._anchors(arm, times)
        rows = np.flatnonzero(self.trial.arms == arm)
        part, smoother = self.working.take(rows), self.linear.smoother
        levels = smoother.level_rows(nodes, arm)[:, 0]
        # A row pulls the curve towards itself, which shrinks its residual in a thin window.
        residuals = self.residuals[rows] / np.sqrt(np.maximum(1 - smoother.leverages[rows], 0.1))
        errors, covariates = np.empty((2, len(times))), part.covariates[:, self.linear.kept]
        for index in range(len(times)):
            entries, pull = slice(*mix.indptr[index : index + 2]), np.zeros(len(rows))
            for node, share in zip(mix.indices[entries], mix.data[entries], strict=True):
                u = (part.t - nodes[node]) / self.bandwidth
                pull += share * np.maximum(1 - u**2, 0) * (levels[node, 0] + levels[node, 1] * u)
            weighted = pull * part.weights
            own = np.bincount(part.subjects, weighted * residuals, self.trial.subject_count)
            total = own - self.influence @ (weighted @ covariates)
            errors[:, index] = np.sqrt([total @ total, weighted @ pull])
        return errors[0], errors[1]

    def _anchors(
        self, arm: int, times: np.ndarray
    ) -> tuple[np.ndarray, sparse.csr_array, np.ndarray]:
        """Where to fit local lines, how to mix them into the times, and which times are in reach.

        In a gap between visits a window would hold nothing, or a bunch of times on one side, from
        which a line runs wild. There the curve is interpolated between the visits.
        """
        seen = np.unique(self.trial.t[self.trial.arms == arm])
        known = (times >= seen[0] - self.bandwidth / 2) & (times <= seen[-1] + self.bandwidth / 2)
        times = np.where(known, times, seen[0])
        before = seen[np.maximum(np.searchsorted(seen, times, "right") - 1, 0)]
        after = seen[np.minimum(np.searchsorted(seen, times), len(seen) - 1)]
        gap = np.maximum(times - before, after - times) >= 0.999 * self.bandwidth
        share = np.divide(times - before, after - before, out=np.zeros(len(times)), where=gap)
        ends = np.where(gap, [before, after], times).ravel()
        nodes, places = np.unique(ends, return_inverse=True)
        entries = np.concatenate([1 - share, share]), (np.tile(np.arange(len(times)), 2), places)
        return nodes, sparse.csr_array(entries, shape=(len(times), len(nodes))), known
