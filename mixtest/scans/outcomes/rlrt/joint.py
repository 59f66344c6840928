"""The joint null law of the outcomes' p-values: that of F ratios of correlated normal variables."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from mixtest.workers import Run

_BATCH = 1_000
# From here on a chi-square is drawn through its cube root, which is close to normal.
_NEARLY_NORMAL = 16
_GRID = np.linspace(-6, 6, 481)


@dataclass(frozen=True, eq=False)
class JointLaw:
    """Roots of the outcomes' correlations and of their squares, and the F's degrees of freedom."""

    root: np.ndarray
    root_of_squares: np.ndarray
    degrees: tuple[int, int]

    @classmethod
    def of(cls, correlation: np.ndarray, degrees: np.ndarray) -> "JointLaw":
        upper, lower = (max(round(one), 1) for one in degrees)
        return cls(_root(correlation), _root(correlation**2), (upper, lower))

    def sample(self, draws: int, run: Run) -> np.ndarray:
        """Draws by outcomes, each on the scale of `evidence`."""
        tasks = [(at, min(_BATCH, draws - at)) for at in range(0, draws, _BATCH)]
        return np.vstack(list(run.map(_batch, (self, run), tasks, total=len(tasks), label="draws")))

    def draw(self, generator: np.random.Generator, count: int) -> np.ndarray:
        upper, lower = self.degrees
        above, below = (self._mean_squares(generator, count, one) for one in self.degrees)
        share = special.betaincinv(lower / 2, upper / 2, special.ndtr(-_GRID))
        quantiles = np.maximum(lower * (1 - share) / (upper * share), 1e-300)
        return np.maximum(np.interp(np.log(above / below), np.log(quantiles), _GRID), 0) ** 2

    def _mean_squares(self, generator: np.random.Generator, count: int, degrees: int) -> np.ndarray:
        shape = (count, len(self.root))
        if degrees < _NEARLY_NORMAL:
            squares = ((generator.standard_normal(shape) @ self.root) ** 2 for _ in range(degrees))
            return sum(squares, start=np.zeros(shape)) / degrees
        # Wilson and Hilferty's approximation
        variance, normal = (
            2 / (9 * degrees),
            generator.standard_normal(shape) @ self.root_of_squares,
        )
        return np.maximum(1 - variance + math.sqrt(variance) * normal, 1e-3) ** 3


def evidence(log_p: np.ndarray) -> np.ndarray:
    """The squared normal score of a one-sided p-value, and 0 from one half on."""
    return np.maximum(-special.ndtri_exp(log_p), 0) ** 2


def _root(matrix: np.ndarray) -> np.ndarray:
    """The symmetric one, which rounding cannot turn as it can the eigenvectors."""
    spectrum, axes = np.linalg.eigh(matrix)
    return axes * np.sqrt(np.where(spectrum > 1e-10, spectrum, 0)) @ axes.T


def _batch(shared: tuple[JointLaw, Run], task: tuple[int, int]) -> np.ndarray:
    law, run = shared
    return law.draw(run.generator(task[0]), task[1])
