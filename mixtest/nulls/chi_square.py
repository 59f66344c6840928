"""Chi-square tails on the log scale, and finite mixtures of scaled chi-squares."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from mixtest.nulls.laws import NullLaw, Tail
from mixtest.workers import Run


def log_chi_square_tail(statistic: ArrayLike, degrees: ArrayLike) -> np.ndarray:
    """log P(X > statistic), finite where the chance underflows. 0 degrees is the point 0."""
    x, shape = np.broadcast_arrays(np.maximum(statistic, 0) / 2, np.divide(degrees, 2))
    with np.errstate(divide="ignore", invalid="ignore"):
        direct = np.where(shape > 0, np.log(special.gammaincc(shape, x)), -np.inf)
        far = (direct < -600) & (shape > 0) & np.isfinite(x)
    x, shape, fraction = x[far], shape[far], 0.0
    for k in range(20, 0, -1):  # Legendre's continued fraction for the incomplete gamma function
        fraction = k * (k - shape) / (x + 2 * k + 1 - shape - fraction)
    direct[far] = shape * np.log(x) - x - special.gammaln(shape) - np.log(x + 1 - shape - fraction)
    return direct


@dataclass(frozen=True, eq=False)
class ChiSquareMixture(NullLaw):
    """With chance `weights[j]`, `scales[j]` times a chi-square on `degrees[j]` degrees of freedom.

    `simulated` says that the parts are equally likely draws, so that p-values have an error.
    """

    name: str
    degrees: np.ndarray
    weights: np.ndarray
    scales: np.ndarray
    simulated: bool = False

    @classmethod
    def of(cls, name: str, weights: dict[float, float], scale: float = 1.0) -> "ChiSquareMixture":
        """The mixture with these weights by degrees of freedom."""
        degrees, shares = np.array(list(weights.items()), dtype=float).T
        return cls(name, degrees, shares, np.full(len(weights), scale))

    def tail(self, statistic: float, draws: int | None, run: Run) -> Tail:
        if statistic <= 0:
            return Tail.of(1.0)
        logs = self._log_tails(statistic)
        error = float(np.exp(logs).std() / math.sqrt(len(logs))) if self.simulated else 0.0
        return Tail.from_log(self._mixed(logs), error, len(logs) if self.simulated else 0)

    def sample(self, count: int, run: Run) -> np.ndarray:
        generator = run.generator()
        part = generator.choice(len(self.weights), count, p=self.weights / self.weights.sum())
        return 2 * self.scales[part] * generator.standard_gamma(self.degrees[part] / 2)

    def critical_value(self, alpha: float, draws: int | None, run: Run) -> float:
        from scipy.optimize import brentq

        def excess(statistic: float) -> float:
            return self._mixed(self._log_tails(statistic)) - math.log(alpha)

        if excess(1e-300) <= 0:
            return 0.0
        top = special.chdtri(self.degrees.max(), alpha) * self.scales.max() * 1.01
        return float(brentq(excess, 1e-300, top))

    def _log_tails(self, statistic: float) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return log_chi_square_tail(statistic / self.scales, self.degrees)

    def _mixed(self, logs: np.ndarray) -> float:
        top = logs.max()
        return float(top + np.log(self.weights @ np.exp(logs - top))) if top > -np.inf else top
