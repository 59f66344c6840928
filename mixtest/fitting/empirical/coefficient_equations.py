"""Weighted estimating equations for fixed effects, and their profile empirical likelihood."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import null_space, solve_triangular

from mixtest.fitting.empirical.likelihood import closed_interval, log_ratio
from mixtest.fitting.empirical.linear_covariance import LinearCovariance
from mixtest.matrices.linear import Span

_NO_RESIDUAL = 1e-8
_MOST_STEPS = 60
_SHORTEST_STRIDE = 1 / 200
# In standard errors: an interval that reaches this far is called unbounded.
_FARTHEST = 1e3


@dataclass(frozen=True, eq=False)
class CoefficientEquations:
    """The terms phi_i(b) = X_i' inv(H_i) (y_i - X_i b) of Wang, Qian and Carroll.

    `columns` are the fixed columns, recombined from the left so that X' inv(H) X is the identity.
    In them the estimate is `position`, and a `shift` is measured from there. The model's own
    coefficients are `loadings @ position`. An `axes` argument has orthonormal columns.
    """

    by_cluster: sparse.csc_array
    columns: np.ndarray
    weighted: np.ndarray
    residuals: np.ndarray
    position: np.ndarray
    loadings: np.ndarray
    independence: bool

    @classmethod
    def of(
        cls, covariance: LinearCovariance, theta: np.ndarray, fixed: Span, response: np.ndarray
    ) -> "CoefficientEquations":
        """With H at `theta`. A missing response is NaN, and its row of `fixed` must be 0."""
        present = ~np.isnan(response)
        independence = bool(theta[-1] < _NO_RESIDUAL)
        weighted = fixed.basis
        if covariance.components and not independence:
            weighted = covariance.weighted(theta[:-1] / theta[-1], present, fixed.basis)
        factor = np.linalg.cholesky(fixed.basis.T @ weighted).T
        turn = solve_triangular(factor, np.eye(fixed.rank))
        columns, weighted = fixed.basis @ turn, weighted @ turn
        residuals = np.where(present, response, 0)
        position = np.zeros(fixed.rank)
        for _ in range(2):  # the second pass removes the rounding of the first
            step = residuals @ weighted
            position, residuals = position + step, residuals - columns @ step
        scale = math.sqrt(residuals @ residuals / present.sum())
        loadings = solve_triangular(fixed.triangle, turn) * scale
        return cls(
            covariance.by_cluster, columns, weighted, residuals / scale,
            position / scale, loadings, independence,
        )  # fmt: skip

    @property
    def estimates(self) -> np.ndarray:
        return self.loadings @ self.position

    @cached_property
    def influence(self) -> np.ndarray:
        """The terms at the estimate."""
        return self.terms(np.zeros_like(self.position))

    @cached_property
    def regular(self) -> bool:
        """False when some coefficient rests on one cluster, which leaves no ratio to profile."""
        spectrum = np.linalg.eigvalsh(self.influence.T @ self.influence)
        return bool(spectrum[0] > 1e-12 * spectrum[-1])

    def terms(self, shift: np.ndarray) -> np.ndarray:
        """Clusters by equations."""
        return self.by_cluster @ (self.weighted * (self.residuals - self.columns @ shift)[:, None])

    def leverage(self, axes: np.ndarray) -> np.ndarray:
        """Each cluster's share of the information along the axes."""
        rows = ((self.weighted @ axes) * (self.columns @ axes)).mean(axis=1)
        return self.by_cluster @ rows

    def scores(self, axes: np.ndarray) -> np.ndarray:
        """The clusters' efficient scores when the coefficients along the axes are 0."""
        return self.terms(-axes @ (self.position @ axes)) @ axes

    def profile(self, axes: np.ndarray, target: np.ndarray) -> float:
        """The least log ratio among the shifts that are `target` along the axes; may be inf."""
        if not self.regular:
            return math.inf
        free = null_space(axes.T)
        spread = self.influence.T @ (self.influence @ axes)
        whole = spread @ np.linalg.solve(axes.T @ spread, target)
        # Far from the estimate the ratio is finite only in a narrow valley, so follow it there.
        shift, done, stride = np.zeros_like(whole), 0.0, 1.0
        while stride >= _SHORTEST_STRIDE:
            value, reached = self._descend(shift + stride * whole, free)
            if math.isinf(value):
                stride /= 2
            elif stride == 1 - done:
                return value
            else:
                shift, done = reached, done + stride
                stride = min(stride, 1 - done)
        return math.inf

    def interval(self, place: int, quantile: float) -> tuple[float, float]:
        """The values of one coefficient whose profile log ratio is at most `quantile`."""
        length = float(np.linalg.norm(self.loadings[place]))
        axes, estimate = self.loadings[place, :, None] / length, float(self.estimates[place])
        influence = self.influence @ axes[:, 0]
        if not self.regular:
            return closed_interval(estimate, influence * length, self.leverage(axes), quantile)
        error = float(np.linalg.norm(influence))
        below, above = (self._reach(axes, side * error, quantile) for side in (-1, 1))
        return estimate - below * error * length, estimate + above * error * length

    def _reach(self, axes: np.ndarray, error: float, quantile: float) -> float:
        """At how many errors from the estimate the ratio reaches the quantile."""
        from scipy.optimize import brentq

        root = math.sqrt(quantile)
        known = {0.0: -root}

        def excess(errors: float) -> float:
            if errors not in known:
                value = self.profile(axes, np.array([errors * error]))
                known[errors] = min(math.sqrt(value), 10 * root) - root
            return known[errors]

        near, far = 0.0, root
        while excess(far) < 0:
            near, far = far, far * 1.3
            if far > _FARTHEST:
                return math.inf
        return float(brentq(excess, near, far, xtol=1e-6))

    def _descend(self, shift: np.ndarray, free: np.ndarray) -> tuple[float, np.ndarray]:
        """Newton's method on the log ratio in the free directions; inf if it does not settle."""
        terms = self.terms(shift)
        value, multiplier = log_ratio(terms)
        for _ in range(_MOST_STEPS):
            if math.isinf(value) or not free.size:
                return value, shift
            step, promised = self._newton_step(terms, multiplier, free)
            if promised < 1e-9 * (1 + value):
                return max(value - promised, 0.0), shift
            for length in 0.5 ** np.arange(20):
                terms = self.terms(shift + length * step)
                lower, tilted = log_ratio(terms, multiplier)
                if lower < value:
                    break
            else:
                break
            value, multiplier, shift = lower, tilted, shift + length * step
        return math.inf, shift

    def _newton_step(
        self, terms: np.ndarray, multiplier: np.ndarray, free: np.ndarray
    ) -> tuple[np.ndarray, float]:
        weights = 1 / (1 + terms @ multiplier)[:, None]
        scaled = terms * weights
        pulls = self.by_cluster @ (self.columns * (self.weighted @ multiplier)[:, None])
        pulls = pulls @ free * weights
        information = self.weighted.T @ (self.columns * weights[self.by_cluster.indices])
        mixed = scaled.T @ pulls - information @ free
        hessian = mixed.T @ np.linalg.solve(scaled.T @ scaled, mixed) - pulls.T @ pulls
        spectrum, axes = np.linalg.eigh(hessian)
        fall = pulls.sum(axis=0) @ axes
        along = fall / np.maximum(np.abs(spectrum), 1e-12 * np.abs(spectrum).max())
        return free @ (axes @ along), float(fall @ along)
