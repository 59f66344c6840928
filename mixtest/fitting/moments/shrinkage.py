"""Predicted random effects at given variance ratios, for a batch of ratios at once."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from mixtest.fitting.moments.quadratic_forms import QuadraticForms
from mixtest.fitting.newton import unpack
from mixtest.fitting.sparsity import compact

_SMALL_BLOCK = 200


class Shrinkage:
    """Applies S = (I + D Z'Z)^-1 D, so that b = S Z'r and (I + Z D Z')^-1 = I - Z S Z'.

    Effects that neither rows nor D connect are solved apart, in stacks of equally large blocks.

    Attributes:
        matrix: The whitened Z of all components, with its columns sorted by block.
        places: Where in it each of the components' columns went.
        work: Roughly, the numbers that one solution handles.
    """

    def __init__(self, forms: QuadraticForms) -> None:
        from scipy.sparse.csgraph import connected_components

        matrix = sparse.hstack([part.matrix() for part in forms.white], format="csr")
        columns, pattern = compact(matrix), _pattern(forms)
        gram = sparse.csr_array(columns.T @ columns)
        blocks = connected_components(abs(gram) + pattern, directed=False)[1]
        sizes = np.bincount(blocks)
        order = np.lexsort((blocks, sizes[blocks]))
        self.matrix, self.places = matrix[:, order], np.argsort(order)
        self._gram, self._pattern = gram[order][:, order], pattern[order][:, order]
        dense = sizes.max() <= _SMALL_BLOCK or sizes @ sizes <= 10 * gram.nnz
        self._stacks = list(self._stacked(sizes)) if dense else None
        self.work = float(sizes**2 @ (1 + sizes / 100)) if dense else 500.0 * gram.nnz

    def at(self, ratios: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        """The product with S, for the D of each row of `ratios`, of one matrix or of one each."""
        entries = np.hstack([np.zeros((len(ratios), 1)), ratios])
        if self._stacks is None:
            return partial(_solved, [self._factored(row) for row in entries])
        stacks = []
        for gram, pattern in self._stacks:
            covariance = entries[:, pattern]
            stacks.append(np.linalg.solve(np.eye(gram.shape[1]) + covariance @ gram, covariance))
        return partial(_multiplied, stacks)

    def _factored(self, entries: np.ndarray) -> tuple[Any, Any]:
        from scipy.sparse.linalg import splu

        pattern = self._pattern
        covariance = sparse.csr_array((entries[pattern.data], pattern.indices, pattern.indptr))
        system = sparse.eye_array(pattern.shape[0]) + covariance @ self._gram
        return splu(system.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01), covariance

    def _stacked(self, sizes: np.ndarray) -> Iterator[list[np.ndarray]]:
        """For each size of block, Z'Z and the pattern of D, block by block."""
        start = 0
        for size, count in zip(*np.unique(sizes, return_counts=True), strict=True):
            own, stacks = slice(start, start + size * count), []
            for matrix in (self._gram, self._pattern):
                part, stack = matrix[own, own].tocoo(), np.zeros((size * count, size), matrix.dtype)
                stack[part.row, part.col % size] = part.data
                stacks.append(stack.reshape(count, size, size))
            start = own.stop
            yield stacks


def _multiplied(stacks: list[np.ndarray], sums: np.ndarray) -> np.ndarray:
    parts, start = [], 0
    for stack in stacks:
        batch, count, size, _ = stack.shape
        own = sums[:, start : start + count * size].reshape(len(sums), count, size, sums.shape[2])
        parts.append((stack @ own).reshape(batch, count * size, sums.shape[2]))
        start += count * size
    return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)


def _solved(factored: list[tuple[Any, Any]], sums: np.ndarray) -> np.ndarray:
    pairs = zip(factored, np.broadcast_to(sums, (len(factored), *sums.shape[1:])), strict=True)
    return np.stack([factors.solve(covariance @ own) for (factors, covariance), own in pairs])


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
    return sparse.csr_array((np.concatenate(numbers), where), (start, start))
