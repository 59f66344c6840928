"""Residuals within groups, from which the random effects are gone whatever their law."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from mixtest.fitting.moments.quadratic_forms import cells_of
from mixtest.fitting.packing import triangle
from mixtest.matrices.linear import rows_by_size, summing
from mixtest.matrices.random.components import Component

_RANK = 1e-10


class Within:
    """The projection P off the effects' columns, in each cell of rows that share all their levels.

    Attributes:
        diagonal: P's diagonal.
        free: P's trace, the degrees of freedom within the cells.
    """

    def __init__(self, whitened: Sequence[Component]) -> None:
        self.cells = cells_of(whitened)
        values = np.hstack([part.values for part in whitened])
        self._stacks = rows_by_size(self.cells)
        self._basis: np.ndarray = np.empty(values.shape)
        for rows in self._stacks:
            block = values[rows]
            spectrum, axes = np.linalg.eigh(block.mT @ block)
            spectrum = np.where(spectrum > _RANK * spectrum[:, -1:], spectrum, np.inf)
            self._basis[rows] = block @ (axes / np.sqrt(spectrum)[:, None, :])
        self._gather = summing(self.cells, self.cells.max() + 1, self._basis)
        self.diagonal = 1 - np.einsum("ij,ij->i", self._basis, self._basis)
        self.free = round(self.diagonal.sum())

    def residuals(self, columns: np.ndarray) -> np.ndarray:
        """P times a vector or columns."""
        return columns - self._gather.T @ (self._gather @ columns)

    def moments(self, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The variance s2 and the kurtosis of the errors behind each column.

        With e = P r, the sum of e^4 has mean 3 s2^2 sum(P_jj^2) + (kappa - 3 s2^2) sum(P_jk^4).
        """
        squares = self.residuals(columns) ** 2
        variance = np.maximum(squares.sum(axis=0) / self.free, 1e-150)
        fourth = np.einsum("ib,ib->b", squares, squares) / variance**2
        return variance, 3 + (fourth - 3 * self.diagonal @ self.diagonal) / self._fourth_powers

    @cached_property
    def _fourth_powers(self) -> float:
        """The sum of P_jk^4. Off the diagonal, P_jk^2 is an inner product of squared rows."""
        total = (self.diagonal**4 - (1 - self.diagonal) ** 4).sum()
        i, j = triangle(self._basis.shape[1])
        for rows in self._stacks:
            block = self._basis[rows]
            if rows.shape[1] <= len(i):
                total += ((block @ block.mT) ** 4).sum()
            else:
                squared = block[:, :, i] * block[:, :, j] * np.sqrt(1 + (i != j))
                total += ((squared.mT @ squared) ** 2).sum()
        return float(total)
