"""What a correlation structure gives the solver.

A `point` holds a structure's parameters on the whole real line. Arrays of columns are shaped
(problem, column, row), and one problem may stand for all.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from mixtest.matrices.errors.series import Series


class Factor:
    """A matrix R = L L' for each problem. This one is the identity.

    R_k is its derivative in the structure's natural parameter k.
    """

    log_determinant: np.ndarray | float = 0.0

    def solve(self, values: np.ndarray) -> np.ndarray:
        """The inverse of R times the values."""
        return values

    def whiten(self, values: np.ndarray) -> np.ndarray:
        """The inverse of L times the values."""
        return values

    def colour(self, values: np.ndarray) -> np.ndarray:
        """L times the values."""
        return values

    def times(self, values: np.ndarray) -> np.ndarray:
        """R times the values."""
        return values

    def moved(self, values: np.ndarray) -> np.ndarray:
        """Each R_k times the values, as (problem, k, column, row)."""
        return np.empty((len(values), 0, *values.shape[1:]))

    def traces(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """tr(R_k (inv(R) - A B')) for the columns A `left` and B `right`, where A B' = B A'."""
        return np.empty((len(left), 0))


class Arrangement:
    """Whole groups' rows in the order of time. Each counts `copies` times in the determinant."""

    def at(self, points: np.ndarray) -> Factor:
        return Factor()


@dataclass(frozen=True, eq=False)
class Structure(ABC):
    """The correlation of a series."""

    series: Series

    @property
    @abstractmethod
    def names(self) -> list[str]:
        """What users call the parameters."""

    @abstractmethod
    def values(self, points: np.ndarray) -> np.ndarray:
        """Those of the `names`, each size to its one of the `powers`. A row for each point."""

    @abstractmethod
    def point_of(self, values: np.ndarray) -> np.ndarray:
        """The inverse of `values`, with NaN for values out of range."""

    @property
    @abstractmethod
    def bounds(self) -> np.ndarray:
        """The least and the greatest value of each name."""

    @property
    def scaled(self) -> np.ndarray:
        """Which estimates are multiples of the residual variance."""
        return np.zeros(len(self.names), dtype=bool)

    @property
    def powers(self) -> np.ndarray:
        """Those that free each estimate's size from the unit of time."""
        return np.ones(len(self.names))

    def vanished(self, point: np.ndarray) -> np.ndarray:
        """Which values are 0 but for rounding, which undoing the `powers` would blow up."""
        return np.zeros(len(self.names), dtype=bool)

    @property
    def independent(self) -> np.ndarray:
        """The point at which R is the identity."""
        return np.zeros(self.series.parameter_count)

    def branches(self, points: np.ndarray) -> np.ndarray:
        """A label for each point. Those that differ may well lead to different modes."""
        return np.zeros(len(points), dtype=int)

    @abstractmethod
    def starts(self, residuals: np.ndarray) -> np.ndarray:
        """Points to search from, along a line from the least correlation to the most."""

    @property
    @abstractmethod
    def ordinary(self) -> np.ndarray:
        """A point at which the parameters can be told apart, if they can anywhere."""

    def links(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The natural parameters' first and second derivatives in the points."""
        return np.ones_like(points), np.zeros_like(points)

    def unexplained(self, points: np.ndarray) -> np.ndarray:
        """Roughly the share of an error's variance that its neighbour does not predict."""
        return np.ones(len(points))

    @abstractmethod
    def arranged(self, rows: np.ndarray, copies: np.ndarray) -> Arrangement:
        """For these rows of the series."""

    @abstractmethod
    def keys(self, rows: np.ndarray) -> np.ndarray:
        """Columns in which runs of rows agree if they have the same matrix."""

    @abstractmethod
    def between(self, point: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """R's entries for pairs of rows, each within a group."""

    def containing(self, other: "Structure", points: np.ndarray) -> np.ndarray:
        """The points that give the correlations of a structure that is nested in this one."""
        return points

    def least_variance(self, point: np.ndarray) -> float:
        """About R's least eigenvalue over its largest, if the likelihood can be unbounded."""
        return 1.0

    def notes(self, point: np.ndarray) -> list[str]:
        """What a reader of the estimates should know."""
        return []
