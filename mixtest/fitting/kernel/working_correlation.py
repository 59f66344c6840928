"""Correlations within subjects, and their quasi-maximum-likelihood estimates."""

import math
from dataclasses import dataclass

import numpy as np

from mixtest.errors import MixtestError
from mixtest.fitting.errors.markov_loops import backward, filter_steps, forward
from mixtest.fitting.kernel.trial.arrays import Trial

Rho = float | tuple[float, float] | None

CORRELATIONS = ("independence", "exchangeable", "ar1", "arma11")
_HIGHEST = 0.999


@dataclass(frozen=True)
class Correlation:
    """Two rows of a subject, a time d apart, have the correlation `share * exp(-rate * d)`."""

    name: str = "independence"
    share: float = 0.0
    rate: float = 0.0

    @classmethod
    def given(cls, name: str, rho: Rho) -> "Correlation":
        """From the option `rho`; without one, independence."""
        if rho is None:
            return cls()
        if isinstance(rho, tuple):
            return cls(name, rho[0], -math.log(rho[1]))
        return cls(name, rho) if name == "exchangeable" else cls(name, 1.0, -math.log(rho))

    @property
    def parameters(self) -> dict[str, float]:
        """As the option `rho` gives them."""
        rho = self.share if self.name == "exchangeable" else math.exp(-self.rate)
        gamma = {"gamma": self.share} if self.name == "arma11" else {}
        return {} if self.name == "independence" else {**gamma, "rho": rho}

    def factor(self, trial: Trial) -> "Factor":
        """The Cholesky factor of the correlation matrix of the trial's rows."""
        if self.share == 0:
            return Factor()
        visits = Visits.of(trial)
        factor = visits.factor(self)
        if math.isnan(factor.log_determinant):
            raise MixtestError(
                f"correlation={self.name!r} with this rho is not a valid correlation for these "
                f"subjects, who have up to {visits.most} rows. Use a rho nearer to 0, or, if a "
                "subject has two rows at one time, 'exchangeable' or 'arma11'."
            )
        return factor


@dataclass(frozen=True, eq=False)
class Factor:
    """L, where L L' is the correlation matrix; by default the identity. Values are columns."""

    steps: np.ndarray | None = None
    order: np.ndarray | None = None

    @property
    def log_determinant(self) -> float:
        """That of L L'."""
        return 0.0 if self.steps is None else 2 * float(np.log(self.steps[:, 1]).sum())

    def whiten(self, values: np.ndarray) -> np.ndarray:
        return self._forward(values, True)

    def colour(self, values: np.ndarray) -> np.ndarray:
        return self._forward(values, False)

    def solve(self, values: np.ndarray) -> np.ndarray:
        """The inverse of the correlation matrix times the values."""
        if self.steps is None or self.order is None:
            return values
        return backward(self.steps, self.order, self.whiten(values))

    def _forward(self, values: np.ndarray, whiten: bool) -> np.ndarray:
        if self.steps is None or self.order is None:
            return values
        return forward(self.steps, self.order, np.ascontiguousarray(values), whiten)


@dataclass(frozen=True, eq=False)
class Visits:
    """The rows in `order` of subject and time. `gaps` is the time since the subject's last row."""

    order: np.ndarray
    gaps: np.ndarray
    later: np.ndarray
    most: int

    @classmethod
    def of(cls, trial: Trial) -> "Visits":
        order = np.lexsort((trial.t, trial.subjects))
        later = np.diff(trial.subjects[order], prepend=-1) == 0
        gaps = np.where(later, np.diff(trial.t[order], prepend=0), 0)
        return cls(order, gaps, later, int(np.bincount(trial.subjects).max()))

    @property
    def usual_gap(self) -> float:
        positive = self.gaps[self.gaps > 0]
        return float(np.median(positive)) if positive.size else 1.0

    def factor(self, correlation: Correlation) -> Factor:
        decays = self.later * np.exp(-correlation.rate * self.gaps)
        return Factor(filter_steps(decays, float(correlation.share)), self.order)


def estimate_correlation(name: str, trial: Trial, residuals: np.ndarray) -> Correlation:
    """Minimise `log |C| + e' inv(C) e`, where e is the residuals scaled to a mean square of 1."""
    if name == "independence" or trial.subject_count == len(residuals) or not residuals.any():
        return Correlation()
    from scipy.optimize import minimize_scalar

    visits, scaled = Visits.of(trial), residuals[:, None] / np.sqrt(np.mean(residuals**2))
    if name == "ar1" and (visits.later & (visits.gaps == 0)).any():
        raise MixtestError(
            "correlation='ar1' would make two rows of a subject at one time equal, and the data "
            "have such rows. Use 'arma11' or 'exchangeable'."
        )

    def criterion(share: float, rate: float) -> float:
        factor = visits.factor(Correlation(name, share, rate))
        value = factor.log_determinant + np.sum(factor.whiten(scaled) ** 2)
        return float(value) if np.isfinite(value) else 1e12 * len(scaled)

    def best_share(rate: float) -> tuple[float, float]:
        if name == "ar1":
            return 1.0, criterion(1.0, rate)
        lowest = -_HIGHEST / (visits.most - 1) if name == "exchangeable" else 0
        found = minimize_scalar(criterion, bounds=(lowest, _HIGHEST), args=(rate,))
        return float(found.x), float(found.fun)

    rate = 0.0
    if name != "exchangeable":
        gap = visits.usual_gap
        # Flat at both ends, where it can mislead a search: bracket the least on a grid first.
        grid = np.linspace(-9, 5, 8)
        near = grid[np.argmin([best_share(math.exp(power) / gap)[1] for power in grid])]
        found = minimize_scalar(
            lambda power: best_share(math.exp(power) / gap)[1],
            bounds=(near - 2, near + 2),
            options={"xatol": 1e-4},
        )
        rate = math.exp(found.x) / gap
    return Correlation(name, best_share(rate)[0], rate)
