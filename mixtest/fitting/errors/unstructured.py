"""A variance for each visit and a correlation for each pair."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixtest.fitting.errors.structure import Arrangement, Factor, Structure
from mixtest.fitting.gaussian.blocks.stacks import dense_inverse
from mixtest.fitting.packing import triangle


class Unstructured(Structure):
    """R = U D U', where inv(U) has ones on its diagonal and regresses each visit on those before.

    The point lists the lower triangle of those coefficients, with log D / 2 as the diagonal. The
    likelihood is nearly quadratic in them. The first visit's D is 1, and is left out.
    """

    @property
    def count(self) -> int:
        assert self.series.visits is not None
        return len(self.series.visits)

    @property
    def names(self) -> list[str]:
        assert self.series.visits is not None
        visits, pairs = self.series.visits, zip(*np.triu_indices(self.count, 1), strict=True)
        own = [f"variance[{visit}]" for visit in visits]
        return own + [f"correlation[{visits[i]}, {visits[j]}]" for i, j in pairs]

    @property
    def scaled(self) -> np.ndarray:
        return np.arange(len(self.names)) < self.count

    @property
    def bounds(self) -> np.ndarray:
        return np.where(self.scaled[:, None], [0, np.inf], [-1, 1])

    def values(self, points: np.ndarray) -> np.ndarray:
        matrices, (i, j) = _roots(points, self.count), np.triu_indices(self.count, 1)
        matrices = matrices @ matrices.mT
        own = np.einsum("bii->bi", matrices)
        return np.hstack([own, matrices[:, i, j] / np.sqrt(own[:, i] * own[:, j])])

    def point_of(self, values: np.ndarray) -> np.ndarray:
        matrices, (i, j) = (
            np.ones((len(values), *[self.count] * 2)),
            np.triu_indices(self.count, 1),
        )
        matrices[:, i, j] = matrices[:, j, i] = values[:, self.count :]
        spreads = np.sqrt(values[:, : self.count])
        return self.point_at(matrices * spreads[:, None] * spreads[:, :, None])

    def point_at(self, matrices: np.ndarray) -> np.ndarray:
        """The points of covariance matrices, whatever their scale."""
        i, j = triangle(self.count)
        try:
            roots = np.linalg.cholesky(matrices / matrices[:, :1, :1])
        except np.linalg.LinAlgError:
            return np.full((len(matrices), len(i) - 1), np.nan)
        own = np.einsum("bii->bi", roots)
        coefficients = -np.linalg.inv(roots / own[:, None])
        return np.where(i == j, np.log(own)[:, i], coefficients[:, i, j])[:, 1:]

    def starts(self, residuals: np.ndarray) -> np.ndarray:
        """Independence, and the residuals' own variances and correlations."""
        table = np.zeros((2, self.series.groups.max() + 1, self.count))
        table[0, self.series.groups, self.series.times] = residuals
        table[1, self.series.groups, self.series.times] = 1
        products, counts = table.mT @ table
        spreads = np.sqrt(np.maximum(np.diag(products) / np.diag(counts), 1e-6 * residuals.var()))
        spectrum, axes = np.linalg.eigh(products / counts / np.outer(spreads, spreads))
        root = spreads[:, None] * axes * np.sqrt(np.maximum(spectrum, max(-spectrum[0], 1e-3)))
        return np.vstack([0 * self.ordinary, self.point_at((root @ root.T)[None])])

    @property
    def ordinary(self) -> np.ndarray:
        return np.zeros(self.series.parameter_count)

    def arranged(self, rows: np.ndarray, copies: np.ndarray) -> Arrangement:
        first = np.isinf(self.series.gaps[rows])
        groups, visits = np.cumsum(first) - 1, self.series.times[rows]
        patterns, kinds = np.unique(np.bincount(groups, 2.0**visits), return_inverse=True)
        seen = (patterns.astype(np.int64)[:, None] >> np.arange(self.count)) % 2 == 1
        return _Patterns(
            groups * self.count + visits, kinds, seen, np.bincount(kinds, copies[first])
        )

    def keys(self, rows: np.ndarray) -> np.ndarray:
        return np.array([self.series.times[rows], np.isinf(self.series.gaps[rows])], dtype=float)

    def least_variance(self, point: np.ndarray) -> float:
        root = _roots(point[None], self.count)[0]
        lengths = np.linalg.norm(root, axis=1, keepdims=True)
        return float(min(np.linalg.cond(root / lengths) ** -2, lengths.min() / lengths.max()))

    def between(self, point: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        root = _roots(point[None], self.count)[0]
        return (root @ root.T)[self.series.times[first], self.series.times[second]]


def _roots(points: np.ndarray, count: int) -> np.ndarray:
    """The Cholesky factors of R."""
    i, j = triangle(count)
    entries = np.zeros((len(points), count, count))
    entries[:, i[1:], j[1:]] = points
    spreads = np.exp(np.clip(np.einsum("bii->bi", entries), -100, 100))
    return np.tril(np.linalg.inv(np.eye(count) - np.tril(entries, -1))) * spreads[:, None]


@dataclass(frozen=True, eq=False)
class _Patterns(Arrangement):
    """The rows' `cells` in a table of groups by visits, and the `kinds` of groups.

    A kind has `seen` some visits, and counts `copies` times.
    """

    cells: np.ndarray
    kinds: np.ndarray
    seen: np.ndarray
    copies: np.ndarray

    def at(self, points: np.ndarray) -> Factor:
        return _PatternFactor(self, _roots(points, self.seen.shape[1]))


class _PatternFactor(Factor):
    """Every group is given all visits. Those that it missed are independent, and hold zeros."""

    def __init__(self, patterns: _Patterns, roots: np.ndarray) -> None:
        self.patterns, self.roots, self.count = patterns, roots, roots.shape[1]
        self.matrices = roots @ roots.mT
        self.both = patterns.seen[:, :, None] & patterns.seen[:, None]
        self.parts = np.where(self.both, self.matrices[:, None], np.eye(self.count))
        inverses, logs = dense_inverse(self.parts.reshape(-1, self.count, self.count))
        self.inverses = inverses.reshape(self.parts.shape)
        self.log_determinant = logs.reshape(len(roots), -1) @ patterns.copies

    def solve(self, values: np.ndarray) -> np.ndarray:
        return self._by_kind(self.inverses, values)

    def whiten(self, values: np.ndarray) -> np.ndarray:
        return self._by_kind(np.linalg.inv(np.linalg.cholesky(self.parts)), values)

    def colour(self, values: np.ndarray) -> np.ndarray:
        return self._by_kind(np.linalg.cholesky(self.parts), values)

    def times(self, values: np.ndarray) -> np.ndarray:
        return self._by_kind(self.parts, values)

    def moved(self, values: np.ndarray) -> np.ndarray:
        found = self._table(values).reshape(len(values), 1, -1, self.count) @ self._tangents
        return found.reshape(*found.shape[:2], values.shape[1], -1).take(self.patterns.cells, 3)

    def traces(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        own = np.einsum(
            "bpij,pij->bij", self.inverses, self.both * self.patterns.copies[:, None, None]
        )
        left, right = (
            self._table(side).reshape(len(side), -1, self.count) for side in (left, right)
        )
        return np.einsum("bkij,bij->bk", self._tangents, own - left.mT @ right)

    @cached_property
    def _tangents(self) -> np.ndarray:
        i, j = (index[1:] for index in triangle(self.count))
        unit = self.roots / np.einsum("bii->bi", self.roots)[:, None]
        own = (i == j)[:, None]
        first = np.where(own, self.roots.mT[:, i], unit.mT[:, i])
        half = first[..., None] * np.where(own, first, self.matrices[:, j])[:, :, None]
        return half + half.mT

    def _table(self, values: np.ndarray) -> np.ndarray:
        table = np.zeros((*values.shape[:2], len(self.patterns.kinds) * self.count))
        table[:, :, self.patterns.cells] = values
        return table.reshape(*values.shape[:2], len(self.patterns.kinds), self.count)

    def _by_kind(self, matrices: np.ndarray, values: np.ndarray) -> np.ndarray:
        by_group = np.ascontiguousarray(self._table(values).swapaxes(1, 2))
        found = (by_group @ matrices.mT.take(self.patterns.kinds, 1)).swapaxes(1, 2)
        flat = found.reshape(*found.shape[:2], len(self.patterns.kinds) * self.count)
        return flat.take(self.patterns.cells, 2)
