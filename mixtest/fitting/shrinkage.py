"""Predicted random effects at given variance ratios, for a batch of ratios at once."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from mixtest.fitting.newton import unpack
from mixtest.fitting.quadratic_forms import QuadraticForms, compact

_SMALL_BLOCK = 200


class Shrinkage:
    """Applies S = (I + D Z'Z)^-1 D, so that b = S Z'r and (I + Z D Z')^-1 = I - Z S Z'.

    Effects that neither rows nor D connect are solved apart, in stacks of equally large blocks.

    Attributes:
        matrix: The whitened Z of all components.
        blocks: The block of each of its columns.
        work: Roughly, the numbers that one solution handles.
    """

    def __init__(self, forms: QuadraticForms) -> None:
        from scipy.sparse.csgraph import connected_components

        self.matrix = sparse.hstack([part.matrix() for part in forms.white], format="csr")
        columns = compact(self.matrix)
        self._gram = sparse.coo_array(columns.T @ columns)
        self._pattern = _pattern(forms)
        self.blocks = connected_components(abs(self._gram) + self._pattern, directed=False)[1]
        sizes = np.bincount(self.blocks).astype(float)
        dense = sizes.max() <= _SMALL_BLOCK or sizes @ sizes <= 10 * self._gram.nnz
        self._stacks = list(self._stacked()) if dense else None
        self.work = float(sizes**2 @ (1 + sizes / 100)) if dense else 500.0 * self._gram.nnz

    def apply(self, ratios: np.ndarray, sums: np.ndarray) -> np.ndarray:
        """S times each matrix in `sums`, with D from the same row of `ratios`."""
        entries = np.hstack([np.zeros((len(ratios), 1)), ratios])
        if self._stacks is None:
            return np.stack([self._sparse(*pair) for pair in zip(entries, sums, strict=True)])
        found = np.empty(sums.shape)
        for columns, gram, pattern in self._stacks:
            covariance = entries[:, pattern]
            system = np.eye(columns.shape[1]) + covariance @ gram
            if columns.shape[1] < sums.shape[2]:
                found[:, columns] = np.linalg.solve(system, covariance) @ sums[:, columns]
            else:
                found[:, columns] = np.linalg.solve(system, covariance @ sums[:, columns])
        return found

    def _sparse(self, entries: np.ndarray, sums: np.ndarray) -> np.ndarray:
        from scipy.sparse.linalg import splu

        pattern = self._pattern
        covariance = sparse.csr_array((entries[pattern.data], pattern.coords), pattern.shape)
        system = sparse.eye_array(len(sums)) + covariance @ self._gram
        factors = splu(system.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01)
        return factors.solve(covariance @ sums)

    def _stacked(self) -> Iterator[tuple[np.ndarray, ...]]:
        """For each size of block: the columns, Z'Z and the pattern of D, block by block."""
        order, sizes = np.argsort(self.blocks, kind="stable"), np.bincount(self.blocks)
        starts = np.cumsum(sizes) - sizes
        place = np.argsort(order) - starts[self.blocks]
        for size in np.unique(sizes):
            chosen, stacks = sizes == size, []
            for matrix in (self._gram, self._pattern):
                own = chosen[self.blocks[matrix.row]] & (matrix.data != 0)
                row, column = matrix.row[own], matrix.col[own]
                stack = np.zeros((chosen.sum(), size, size), matrix.dtype)
                layer = (np.cumsum(chosen) - 1)[self.blocks[row]]
                stack[layer, place[row], place[column]] = matrix.data[own]
                stacks.append(stack)
            yield order[starts[chosen, None] + np.arange(size)], *stacks


def _pattern(forms: QuadraticForms) -> Any:
    """D, with the number of its parameter, counted from 1, in place of each entry."""
    rows, columns, numbers, start = [], [], [], 0
    for part, place in zip(forms.white, forms.places, strict=True):
        block = unpack(np.arange(place.start, place.stop) + 1.0, part.size).astype(int)
        block = block * np.eye(len(part.effects), dtype=int) if part.shared else block
        (i, j), factors = np.nonzero(block), start + np.arange(part.factors)
        rows.append(np.add.outer(i * part.factors, factors).ravel())
        columns.append(np.add.outer(j * part.factors, factors).ravel())
        numbers.append(np.repeat(block[i, j], part.factors))
        start += part.width
    where = (np.concatenate(rows), np.concatenate(columns))
    return sparse.coo_array((np.concatenate(numbers), where), (start, start))
