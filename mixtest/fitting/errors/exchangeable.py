"""One correlation for all rows of a group."""

from functools import cached_property

import numpy as np

from mixtest.fitting.errors.markov import Stationary, Tables

_REACH = 20.0


class Exchangeable(Stationary):
    """The point is the log ratio of the largest group's two eigenvalues."""

    names = ["correlation"]  # noqa: RUF012

    @cached_property
    def _most(self) -> int:
        return int(np.bincount(self.series.groups).max())

    @property
    def bounds(self) -> np.ndarray:
        return np.array([[-1 / (self._most - 1), 1]])

    def values(self, points: np.ndarray) -> np.ndarray:
        excess = np.expm1(np.where(np.abs(points) > _REACH, _REACH * np.sign(points.real), points))
        return excess / (excess + self._most)

    def point_of(self, values: np.ndarray) -> np.ndarray:
        return np.log1p(self._most * values / (1 - values))

    def tables(self, points: np.ndarray, lags: np.ndarray) -> Tables:
        return np.ones((len(points), len(lags), 1, 1)), self.values(points)

    def starts(self, residuals: np.ndarray) -> np.ndarray:
        return self.point_of(np.array([[0], [0.1], [0.5], [0.9]]))

    @property
    def ordinary(self) -> np.ndarray:
        return np.ones(1)

    def notes(self, point: np.ndarray) -> list[str]:
        if abs(point[0]) < 0.6 * _REACH + np.log(self._most) * (point[0] > 0):
            return []
        return [f"The best correlation of {self.series.term.label} is at the end of its range."]
