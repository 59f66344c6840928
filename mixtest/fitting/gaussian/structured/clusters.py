"""Products within runs of rows, for arrays shaped (problem, column, row)."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from mixtest.compiled import compiled

# From this many multiplications in a cluster, a call of BLAS for each is the faster way.
_BLAS_FROM = 20_000


@dataclass(frozen=True, eq=False)
class Clusters:
    """Cluster c has the rows from `edges[c]` up to `edges[c + 1]`."""

    edges: np.ndarray

    @classmethod
    def of(cls, sizes: np.ndarray) -> "Clusters":
        return cls(np.r_[0, np.cumsum(sizes)].astype(np.int64))

    def __len__(self) -> int:
        return len(self.edges) - 1

    @cached_property
    def sizes(self) -> np.ndarray:
        return np.diff(self.edges)

    @cached_property
    def positions(self) -> np.ndarray:
        """Each row's place in its cluster."""
        return np.arange(self.edges[-1]) - self.edges[:-1].repeat(self.sizes)

    def products(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """L'R in each cluster, as (problem, cluster, column of L, column of R)."""
        found = np.empty((max(len(left), len(right)), len(self), left.shape[1], right.shape[1]))
        if self._large(found):
            for c, (start, end) in enumerate(pairwise(self.edges)):
                found[:, c] = left[:, :, start:end] @ right[:, :, start:end].mT
        else:
            _products(self.edges, np.ascontiguousarray(left), np.ascontiguousarray(right), found)
        return found

    def combined(self, columns: np.ndarray, matrices: np.ndarray) -> np.ndarray:
        """The columns times each cluster's matrix."""
        found = np.zeros((max(len(columns), len(matrices)), matrices.shape[3], columns.shape[2]))
        return self.add(found, columns, matrices)

    def add(
        self, total: np.ndarray, columns: np.ndarray, matrices: np.ndarray, times: float = 1.0
    ) -> np.ndarray:
        """Add a multiple of `combined` to `total`, in place."""
        if self._large(matrices):
            for c, (start, end) in enumerate(pairwise(self.edges)):
                total[:, :, start:end] += times * matrices[:, c].mT @ columns[:, :, start:end]
        else:
            _add(self.edges, *map(np.ascontiguousarray, (columns, matrices)), times, total)
        return total

    def _large(self, matrices: np.ndarray) -> bool:
        return matrices[0, 0].size * self.edges[-1] > _BLAS_FROM * len(self)


@compiled
def _products(edges: np.ndarray, left: np.ndarray, right: np.ndarray, out: np.ndarray) -> None:
    for b in range(len(out)):
        for i in range(left.shape[1]):
            first = left[min(b, len(left) - 1), i]
            for j in range(right.shape[1]):
                second = right[min(b, len(right) - 1), j]
                for c in range(len(edges) - 1):
                    total = 0.0
                    for row in range(np.uint64(edges[c]), np.uint64(edges[c + 1])):
                        total += first[row] * second[row]
                    out[b, c, i, j] = total


@compiled
def _add(
    edges: np.ndarray, columns: np.ndarray, matrices: np.ndarray, times: float, out: np.ndarray
) -> None:
    for b in range(len(out)):
        own = matrices[min(b, len(matrices) - 1)]
        for i in range(columns.shape[1]):
            column = columns[min(b, len(columns) - 1), i]
            for j in range(out.shape[1]):
                total = out[b, j]
                for c in range(len(edges) - 1):
                    factor = times * own[c, i, j]
                    for row in range(np.uint64(edges[c]), np.uint64(edges[c + 1])):
                        total[row] += factor * column[row]
