"""The forms r'Q r of the variance parameters, Q = Z (dD/da) Z', and their traces, by group sums."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from mixtest import limits
from mixtest.fitting.packing import places, triangle
from mixtest.fitting.sparsity import compact
from mixtest.matrices.linear import summing
from mixtest.matrices.random.components import Component


class QuadraticForms:
    """The matrices Q of the parameters of some components, none of which is ever formed.

    The parameters are those of the whitened effects, so that they are free of units.
    """

    def __init__(self, components: Sequence[Component]) -> None:
        self.components = tuple(components)
        self.white = tuple(replace(part, values=part.whitened()) for part in components)
        self.sizes = [part.size for part in components]
        self.places = places(self.sizes)
        self.count = sum(len(part.parameters) for part in components)
        self._sums = [summing(part.codes, len(part.levels), part.values) for part in self.white]
        self._roots = [None if part.root is None else compact(part.root) for part in components]

    def values(self, residuals: np.ndarray) -> np.ndarray:
        """r'Q r, as columns of `residuals` by parameters."""
        found = np.empty((residuals.shape[1], self.count))
        for part, place, gather, root in zip(
            self.white, self.places, self._sums, self._roots, strict=True
        ):
            sums = (gather @ residuals).reshape(len(part.effects), len(part.levels), -1)
            if root is not None:
                sums = np.stack([root.T @ effect for effect in sums])
            if part.shared:
                found[:, place] = np.einsum("ilb,ilb->b", sums, sums)[:, None]
            else:
                i, j = triangle(part.size)
                found[:, place] = np.einsum("ilb,jlb->bij", sums, sums)[:, i, j] * (1 + (i != j))
        return found

    @cached_property
    def diagonals(self) -> np.ndarray:
        """The diagonal of each Q, as rows by parameters."""
        found = np.empty((len(self.white[0].codes), self.count), order="F")
        for part, place in zip(self.white, self.places, strict=True):
            if part.shared:
                found[:, place] = np.einsum("ij,ij->i", part.values, part.values)[:, None]
            else:
                for column, (i, j) in enumerate(part.parameters, place.start):
                    found[:, column] = part.values[:, i] * part.values[:, j] * (1 + (i != j))
            if part.root is not None:
                found[:, place] *= part.known_diagonal[:, None]
        return found

    @cached_property
    def traces(self) -> np.ndarray:
        """tr(Q_a)."""
        return self.diagonals.sum(axis=0)

    @cached_property
    def products(self) -> np.ndarray:
        """tr(Q_a Q_b)."""
        return self.weighted_products(np.ones((len(self.diagonals), 1)))[0]

    def weighted_products(self, weights: np.ndarray) -> np.ndarray:
        """tr(Q_a V Q_b V), for each column of `weights` as the diagonal of V."""
        found = np.empty((weights.shape[1], self.count, self.count))
        for (first, second), pair in self._pairs.items():
            block = pair.products(weights)
            found[:, self.places[first], self.places[second]] = block
            found[:, self.places[second], self.places[first]] = block.mT
        return found

    @cached_property
    def _pairs(self) -> dict[tuple[int, int], "_Pair"]:
        return {
            (first, second): _Pair(self.white[first], self.white[second])
            for first in range(len(self.white))
            for second in range(first + 1)
        }


def cells_of(components: Sequence[Component]) -> np.ndarray:
    """Codes for the rows that share their level in every component."""
    codes = components[0].codes
    for part in components[1:]:
        if part.codes is not codes:
            codes = pd.factorize(codes.astype(np.int64) * len(part.levels) + part.codes)[0]
    return codes


class _Pair:
    """Traces between two components, from sums over the cells in which their levels meet."""

    def __init__(self, first: Component, second: Component) -> None:
        cells = cells_of([first, second])
        self.gather, self.values = summing(cells, cells.max() + 1, first.values), second.values
        self.directions = [
            np.array([part.direction(i, j) for i, j in part.parameters]) for part in (first, second)
        ]
        independent = first.root is None and second.root is None
        self.link = None if independent else _link(first, second, cells)

    def products(self, weights: np.ndarray) -> np.ndarray:
        rows, count = weights.shape
        first, second = self.directions
        sums = self.gather @ (self.values[:, :, None] * weights[:, None, :]).reshape(rows, -1)
        linked = sums = sums.reshape(first.shape[1], -1, second.shape[1] * count)
        if self.link is not None:
            linked = np.stack([self.link @ effect for effect in sums])
        shape = (first.shape[1], -1, second.shape[1], count)
        left = np.tensordot(first, sums.reshape(shape), (2, 0)).transpose(4, 0, 1, 2, 3)
        right = np.tensordot(second, linked.reshape(shape), (2, 2)).transpose(4, 0, 2, 3, 1)
        return left.reshape(count, len(first), -1) @ right.reshape(count, len(second), -1).mT


def _link(first: Component, second: Component, cells: np.ndarray) -> Any:
    """Between each two cells, the product of the two components' known covariances."""
    example = np.zeros(cells.max() + 1, dtype=int)
    example[cells] = np.arange(len(cells))
    options = []
    for part in (first, second):
        root = sparse.eye_array(len(part.levels)) if part.root is None else compact(part.root)
        known, levels = sparse.csr_array(root @ root.T), part.codes[example]
        counts = np.bincount(levels)
        options.append((int(counts @ ((known != 0) @ counts)), known, levels))
    # Only the sparser factor is spread over the cells; the other is looked up where that is not 0.
    (entries, known, levels), (_, other, its_levels) = sorted(options, key=lambda one: one[0])
    limits.check_dense(f"{first.label} beside {second.label}", entries, 1, "Use method='rlrt'.")
    link = known[levels][:, levels].tocoo()
    link.data = link.data * compact(other)[its_levels[link.row], its_levels[link.col]]
    return compact(link.tocsr())
