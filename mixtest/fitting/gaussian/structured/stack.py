"""Some whole clusters' rows: their random effects, their errors, and their part of W."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from mixtest.fitting.errors.covariance import ErrorRows
from mixtest.fitting.gaussian.reduced import DenseTerm
from mixtest.fitting.gaussian.structured.clusters import Clusters
from mixtest.fitting.packing import triangle
from mixtest.matrices.linear import summing


@dataclass(frozen=True, eq=False)
class Remainder:
    """W, as (1, column, row). Its methods take any columns A that are laid out as these are."""

    values: np.ndarray

    def gram(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """A'B for two such."""
        return left @ right.mT

    def cross(self, columns: np.ndarray, own: np.ndarray) -> np.ndarray:
        """Ordinary columns, transposed, times A."""
        return columns @ own.mT

    def times(self, own: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
        """A times each row of coefficients, as ordinary columns."""
        return coefficients @ own

    def mixed(self, own: np.ndarray, matrices: np.ndarray) -> np.ndarray:
        """A S for symmetric S, as far as a product with another such can feel it."""
        return matrices @ own

    def turned(self, axes: np.ndarray) -> "Remainder":
        """With the last columns times `axes`, which may leave fewer."""
        start = self.values.shape[1] - len(axes)
        parts = self.values[:, :start], axes.T @ self.values[:, start:]
        return replace(self, values=np.concatenate(parts, axis=1))


@dataclass(frozen=True, eq=False)
class ThinRemainder(Remainder):
    """Each cluster holds only the few `columns` of all `width` that it has entries in."""

    clusters: Clusters
    columns: np.ndarray
    width: int

    def gram(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        found = self.clusters.products(left, right)
        cells = (self.columns[:, :, None] * self.width + self.columns[:, None]).ravel()
        grams = [np.bincount(cells, one.ravel(), self.width**2) for one in found]
        return np.reshape(grams, (-1, self.width, self.width))

    def cross(self, columns: np.ndarray, own: np.ndarray) -> np.ndarray:
        found = self.clusters.products(columns, own).swapaxes(1, 2)
        sums = found.reshape(-1, self.columns.size) @ self._adding
        return sums.reshape(*found.shape[:2], self.width)

    def times(self, own: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
        return self.clusters.combined(own, coefficients.mT[:, self.columns])

    def mixed(self, own: np.ndarray, matrices: np.ndarray) -> np.ndarray:
        local = matrices[:, self.columns[:, :, None], self.columns[:, None]]
        return self.clusters.combined(own, local)

    def turned(self, axes: np.ndarray) -> Remainder:
        values, lost = super().turned(axes).values, len(axes) - axes.shape[1]
        return ThinRemainder(
            values, self.clusters, self.columns[:, : values.shape[1]], self.width - lost
        )

    @cached_property
    def _adding(self) -> sparse.csr_array:
        return summing(self.columns.ravel(), self.width).T


@dataclass(frozen=True, eq=False)
class Stack:
    """Clusters of about one width, each with its groups' rows in the order of time.

    Attributes:
        rows: The rows' places in the design.
        effects: Z as (1, column, row). All clusters use the columns that `terms` describe, and a
            narrower one leaves some at zero.
        reduce: Takes the design's responses, as rows, to ours, if those are not simply `rows`.
    """

    rows: np.ndarray
    clusters: Clusters
    effects: np.ndarray
    terms: tuple[DenseTerm, ...]
    remainder: Remainder
    errors: ErrorRows
    reduce: Callable[[np.ndarray], np.ndarray] | None = None

    @cached_property
    def directions(self) -> np.ndarray:
        """The derivative of a cluster's G in each of the terms' parameters."""
        width = self.effects.shape[1]
        found = np.zeros((sum(len(term.parameters) for term in self.terms), width, width))
        cells = [(one, cell) for one in self.terms for cell in np.transpose(triangle(one.size))]
        for matrix, (term, (i, j)) in zip(found, cells, strict=True):
            first, second = term.effect(i), term.effect(j)
            matrix[first, second] = matrix[second, first] = np.eye(term.count)
        return found

    def responses(self, rows: np.ndarray) -> np.ndarray:
        """Ours, from the design's. Each is a row of the array."""
        return rows.take(self.rows, 1) if self.reduce is None else self.reduce(rows)
