"""Least-squares estimates of variances from products of residuals, for many outcomes at once."""

from dataclasses import dataclass, replace

import numpy as np

from mixtest.fitting.empirical.linear_covariance import LinearCovariance
from mixtest.fitting.optimiser.newton import Local, minimise
from mixtest.fitting.packing import clipped, places, unpack
from mixtest.matrices.linear import ALIASED

_SINGULAR = 1e-11


@dataclass(frozen=True, eq=False)
class VarianceEquations:
    """The equations sum_i (Q_i - G_i theta) = 0, with outcomes along every first axis.

    Attributes:
        residuals: Of least squares, in units of their root mean square; 0 in missing rows.
        unit: That mean square, which is the unit of theta.
        squares: Q_i[q] = r_i' Phi_iq r_i.
        traces: G_i[q, s] = tr(Phi_iq Phi_is); only one outcome's if no row is missing.
        inverse: The inverse of Xi = sum_i G_i, within the parameters that are kept.
        usable: Whether an outcome has residuals, and rows that tell its variances apart.
    """

    covariance: LinearCovariance
    present: np.ndarray
    residuals: np.ndarray
    unit: np.ndarray
    squares: np.ndarray
    traces: np.ndarray
    inverse: np.ndarray
    usable: np.ndarray

    @classmethod
    def of(
        cls, covariance: LinearCovariance, basis: np.ndarray, outcomes: np.ndarray
    ) -> "VarianceEquations":
        """From an orthonormal basis of the fixed columns, and rows by outcomes with NaN."""
        present = ~np.isnan(outcomes)
        filled = np.where(present, outcomes, 0)
        residuals = _residuals(basis, filled, present)
        squares = np.einsum("ij,ij->j", residuals, residuals)
        varies = squares > (1e-3 * ALIASED) ** 2 * np.einsum("ij,ij->j", filled, filled)
        unit = np.where(varies, squares / np.maximum(present.sum(axis=0), 1), 1)
        residuals /= np.sqrt(unit)
        traces = covariance.traces((present[:, :1] if present.all() else present).astype(float))
        inverse, regular = _inverse(traces.sum(axis=1))
        inverse = np.broadcast_to(inverse, (len(unit), *inverse.shape[1:]))
        found = covariance.squares(residuals)
        return cls(
            covariance, present.T, residuals.T, unit, found, traces, inverse, varies & regular
        )

    @property
    def theta(self) -> np.ndarray:
        return np.einsum("tqs,ts->tq", self.inverse, self.squares.sum(axis=1))

    @property
    def estimates(self) -> np.ndarray:
        """The model's parameters, then its residual variance. They are not constrained."""
        return self.theta @ self.covariance.contrasts.T * self.unit[:, None]

    @property
    def cluster_counts(self) -> np.ndarray:
        """The number of clusters in which each outcome has a row."""
        return np.broadcast_to((self.traces[..., -1, -1] > 0).sum(axis=1), self.unit.shape)

    def influence(self, place: int) -> np.ndarray:
        """Each cluster's part in the error of one estimate, in `unit`s. The parts add up to 0."""
        return self._errors(self.inverse @ self.covariance.contrasts[place])

    def leverage(self, place: int) -> np.ndarray:
        """How much a cluster's influence falls as the parameter rises. These add up to 1."""
        weights = self.inverse @ self.covariance.contrasts[place]
        return self._between(weights, self.covariance.directions[None, :, place])

    def own_equation(self, place: int, shift: np.ndarray) -> np.ndarray:
        """The terms of a parameter's own equation, when it lies `shift` above its estimate.

        They are scaled to have the same sum as `influence - shift * leverage`.
        """
        direction = self.covariance.directions[None, :, place]
        slopes = self._between(direction, direction)
        total = slopes.sum(axis=1, keepdims=True)
        return (self._errors(direction) - shift[:, None] * slopes) / total

    def without(self, dropped: np.ndarray) -> "VarianceEquations":
        """The equations when the parameters marked in outcomes by parameters are left out."""
        inverse = self.inverse.copy()
        totals = np.broadcast_to(self.traces.sum(axis=1), inverse.shape)
        for outcome in np.flatnonzero(dropped.any(axis=1) & self.usable):
            kept = np.linalg.qr(self.covariance.directions[:, ~dropped[outcome]])[0]
            inverse[outcome] = kept @ np.linalg.solve(kept.T @ totals[outcome] @ kept, kept.T)
        return replace(self, inverse=inverse)

    def constrained(self) -> np.ndarray:
        """The theta of least squares among positive semi-definite covariance matrices."""
        sizes = [part.size for part in self.covariance.components] + [1]
        theta, outside = self.theta, np.zeros(len(self.unit), dtype=bool)
        for place, size in zip(places(sizes), sizes, strict=True):
            outside |= (np.linalg.eigvalsh(unpack(theta[:, place], size))[:, 0] < 0) & self.usable
        totals = np.broadcast_to(self.traces.sum(axis=1), self.inverse.shape)[outside]
        metric, centre = totals / totals[:, -1:, -1:], theta[outside]

        def distance(points: np.ndarray, which: np.ndarray) -> Local:
            gap = points - centre[which]
            slope = np.einsum("tqs,ts->tq", metric[which], gap)
            return Local((gap * slope).sum(axis=1) / 2, slope, metric[which])

        if outside.any():
            theta[outside] = minimise(distance, clipped(centre, sizes, 0.01), sizes, 1e-14).point
        return theta

    def _errors(self, weights: np.ndarray) -> np.ndarray:
        return (self.squares @ weights[..., None])[..., 0] - self._between(weights, self.theta)

    def _between(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        return np.einsum("...iqs,...qs->...i", self.traces, left[:, :, None] * right[:, None, :])


def _residuals(basis: np.ndarray, filled: np.ndarray, present: np.ndarray) -> np.ndarray:
    """Least squares for each outcome on its own rows, which may not span every column."""
    rank = basis.shape[1]
    inverses = np.tile(np.eye(rank), (filled.shape[1], 1, 1))
    gaps = np.flatnonzero(~present.all(axis=0))
    if len(gaps) and rank:
        missing = (basis[~present[:, outcome]] for outcome in gaps)
        spectrum, axes = np.linalg.eigh([np.eye(rank) - rows.T @ rows for rows in missing])
        inverses[gaps] = axes / np.where(spectrum > 1e-12, spectrum, np.inf)[:, None] @ axes.mT
    residuals = filled.copy()
    for _ in range(2):  # the second pass removes the rounding of the first
        residuals -= basis @ np.einsum("tpq,qt->pt", inverses, basis.T @ residuals)
        residuals *= present
    return residuals


def _inverse(totals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The inverses, 0 where there is none, and where there is one."""
    diagonal = np.einsum("tqq->tq", totals)
    scale = np.sqrt(np.where(diagonal > 0, diagonal, 1))
    outer = scale[:, :, None] * scale[:, None, :]
    spectrum, axes = np.linalg.eigh(totals / outer)
    regular = spectrum[:, 0] > _SINGULAR
    return axes / np.where(regular[:, None], spectrum, np.inf)[:, None] @ axes.mT / outer, regular
