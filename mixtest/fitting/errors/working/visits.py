"""The Cholesky factor of errors that are a Markov process plus independent noise.

The Kalman filter finds it, and applies it, in one pass over the rows.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixtest.compiled import compiled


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
    """The rows' times and subjects. All that follows is in the `order` of subject and time."""

    t: np.ndarray
    subjects: np.ndarray

    @cached_property
    def order(self) -> np.ndarray:
        return np.lexsort((self.t, self.subjects))

    @cached_property
    def later(self) -> np.ndarray:
        """Whether the subject has an earlier row."""
        return np.diff(self.subjects[self.order], prepend=-1) == 0

    @cached_property
    def gaps(self) -> np.ndarray:
        """The time since the subject's last row."""
        return np.where(self.later, np.diff(self.t[self.order], prepend=0), 0)

    @cached_property
    def most(self) -> int:
        return int(np.bincount(self.subjects).max())

    @property
    def usual_gap(self) -> float:
        positive = self.gaps[self.gaps > 0]
        return float(np.median(positive)) if positive.size else 1.0

    def factor(self, share: float, rate: float) -> Factor:
        """That of the correlations `share * exp(-rate * gap)`."""
        decays = self.later * np.exp(-rate * self.gaps)
        return Factor(filter_steps(decays, float(share)), self.order)


@compiled
def filter_steps(decays: np.ndarray, share: float) -> np.ndarray:
    """Each row's decay from the last, its innovation's standard deviation, and its gain.

    A decay of 0 starts a subject. The deviation is NaN if the matrix is not positive definite.
    """
    steps, uncertainty = np.empty((len(decays), 3)), 0.0
    for row, decay in enumerate(decays):
        uncertainty = decay * decay * uncertainty + (1 - decay * decay) * share
        variance = uncertainty + (1 - share)
        if not variance > 1e-12:
            steps[:] = np.nan
            break
        steps[row] = decay, np.sqrt(variance), uncertainty / variance
        uncertainty *= (1 - share) / variance
    return steps


@compiled
def forward(steps: np.ndarray, order: np.ndarray, values: np.ndarray, whiten: bool) -> np.ndarray:
    """The inverse of L times the values, or else L times them."""
    result, state = np.empty_like(values), np.zeros(values.shape[1])
    for place, row in enumerate(order):
        decay, spread, gain = steps[place]
        for column in range(values.shape[1]):
            expected = decay * state[column]
            surprise = values[row, column] - expected if whiten else values[row, column] * spread
            result[row, column] = surprise / spread if whiten else expected + surprise
            state[column] = expected + gain * surprise
    return result


@compiled
def backward(steps: np.ndarray, order: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The inverse of L' times the values."""
    result, state = np.empty_like(values), np.zeros(values.shape[1])
    for place in range(len(order) - 1, -1, -1):
        decay, spread, gain = steps[place]
        for column in range(values.shape[1]):
            total = values[order[place], column] / spread + gain * state[column]
            result[order[place], column] = total
            state[column] = decay * (state[column] - total)
    return result
