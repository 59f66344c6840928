"""A trial's visits, and the Cholesky factor of a working correlation on them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixtest.fitting.errors.markov import MarkovFactor

# As many as stay in the processor's cache while they are transposed.
_COLUMNS = 16


@dataclass(frozen=True, eq=False)
class Factor:
    """L, where L L' is the correlation matrix; by default the identity. Values are columns."""

    ordered: MarkovFactor | None = None
    order: np.ndarray | None = None

    @property
    def log_determinant(self) -> float:
        """That of L L'; NaN if it is not positive definite."""
        return 0.0 if self.ordered is None else float(np.sum(self.ordered.log_determinant))

    def whiten(self, values: np.ndarray) -> np.ndarray:
        return self._apply(MarkovFactor.whiten, values)

    def colour(self, values: np.ndarray) -> np.ndarray:
        return self._apply(MarkovFactor.colour, values)

    def solve(self, values: np.ndarray) -> np.ndarray:
        """The inverse of the correlation matrix times the values."""
        return self._apply(MarkovFactor.solve, values)

    def _apply(self, method: Callable[..., np.ndarray], values: np.ndarray) -> np.ndarray:
        if self.ordered is None:
            return values
        found = np.empty(values.shape)
        for start in range(0, values.shape[1], _COLUMNS):
            part = slice(start, start + _COLUMNS)
            found[self.order, part] = method(self.ordered, values[self.order, part].T[None])[0].T
        return found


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
    def numbered(self) -> "Visits":
        """With a step of 1 from each of a subject's times to the next. Tied rows stay tied."""
        numbers = np.empty(len(self.t))
        numbers[self.order] = np.cumsum(self.gaps > 0)
        return Visits(numbers, self.subjects)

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
        tables, rows = (decays[None, :, None, None], np.full((1, 1), float(share))), len(decays)
        ordered = MarkovFactor(tables, np.arange(rows, dtype=np.uint32), np.ones(rows))
        return Factor(ordered, self.order)
