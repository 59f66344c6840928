"""A covariance that is linear in its parameters, reduced to traces and squares per cluster."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import combinations_with_replacement, product

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.linalg import block_diag

from mixtest.fitting.gaussian.reduction import Reduction, for_weighting
from mixtest.fitting.packing import congruence
from mixtest.matrices.linear import summing
from mixtest.matrices.random.components import Component


@dataclass(frozen=True, eq=False)
class LinearCovariance:
    """Cluster i has the covariance sum_q theta_q Phi_iq, where the last Phi is the identity.

    Theta belongs to the whitened effects, which keeps the equations well conditioned.
    `contrasts @ theta` are the model's own `parameters`, and then its residual variance.
    """

    components: tuple[Component, ...]
    clusters: np.ndarray
    _last: dict[bytes, Reduction] = field(default_factory=dict)

    @cached_property
    def count(self) -> int:
        """The number of clusters."""
        return int(self.clusters.max()) + 1

    @cached_property
    def by_cluster(self) -> sparse.csc_array:
        return summing(self.clusters, self.count)

    @cached_property
    def parameters(self) -> list[tuple[Component, int, int]]:
        return [(part, i, j) for part in self.components for i, j in part.parameters]

    @cached_property
    def contrasts(self) -> np.ndarray:
        return block_diag(*(congruence(part.whitening) for part in self.components), 1.0)

    @cached_property
    def directions(self) -> np.ndarray:
        """The inverse of `contrasts`: a column moves one parameter of the model, and no other."""
        inverses = (np.linalg.inv(part.whitening) for part in self.components)
        return block_diag(*map(congruence, inverses), 1.0)

    def weighted(self, ratios: np.ndarray, present: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """inv(H) times columns, on the `present` rows, when the residual variance is 1."""
        # Neighbouring outcomes often lack the same rows, so the last reduction is kept.
        pattern = present.tobytes()
        reduction = self._last.get(pattern) or for_weighting(self.components, present=present)
        self._last.clear()
        self._last[pattern] = reduction
        return reduction.weighted(ratios, columns)

    def squares(self, residuals: np.ndarray) -> np.ndarray:
        """r_i' Phi_iq r_i as outcomes by clusters by parameters, from rows by outcomes."""
        found = []
        for part in self._parts:
            levels = len(part.clusters)
            sums = [summing(part.codes, levels, column) @ residuals for column in part.values.T]
            related = [part.known @ total for total in sums]
            adding = summing(part.clusters, self.count)
            found += [adding @ sum(sums[e] * related[f] for e, f in ones) for ones in part.entries]
        return np.array([*found, self.by_cluster @ residuals**2]).T

    def traces(self, present: np.ndarray) -> np.ndarray:
        """tr(Phi_iq Phi_is) as outcomes by clusters by q by s, on the rows where `present` is 1."""
        size = len(self.parameters) + 1
        found = np.empty((size, size, self.count, present.shape[1]))
        found[-1, -1] = self.by_cluster @ present
        for part in self._parts:
            own = part.known.diagonal()[part.codes]
            for q, ones in enumerate(part.entries, part.start):
                diagonal = own * sum(part.values[:, e] * part.values[:, f] for e, f in ones)
                found[q, -1] = found[-1, q] = summing(self.clusters, self.count, diagonal) @ present
        for first, second in combinations_with_replacement(self._parts, 2):
            tables, clusters = _cross_tables(first, second, present)
            adding = summing(clusters, self.count)
            for (q, ours), (s, theirs) in product(
                enumerate(first.entries, first.start), enumerate(second.entries, second.start)
            ):
                found[q, s] = found[s, q] = adding @ sum(
                    tables(e, g)[0] * tables(f, h)[1] for (e, f), (g, h) in product(ours, theirs)
                )
        return found.T

    @cached_property
    def _parts(self) -> list["_Part"]:
        parts, start = [], 0
        for component in self.components:
            levels, root = len(component.levels), component.root
            known = sparse.eye_array(levels, format="csr") if root is None else root @ root.T
            clusters = np.zeros(levels, dtype=int)
            clusters[component.codes] = self.clusters
            entries = [np.argwhere(component.direction(i, j)) for i, j in component.parameters]
            values = component.whitened()
            parts.append(_Part(values, component.codes, known, clusters, entries, start))
            start += len(entries)
        return parts


@dataclass(frozen=True, eq=False)
class _Part:
    """A component with the covariance and the cluster of its levels.

    `entries` lists, for each parameter, the places that it holds in the effects' covariance.
    """

    values: np.ndarray
    codes: np.ndarray
    known: sparse.csr_array
    clusters: np.ndarray
    entries: list[np.ndarray]
    start: int


def _cross_tables(
    first: _Part, second: _Part, present: np.ndarray
) -> tuple[Callable[[int, int], tuple[np.ndarray, np.ndarray]], np.ndarray]:
    """The entries of K1 C and C K2 for a pair of effects, and each entry's cluster.

    C is the effects' product summed in the table of both groupings. A trace is then
    tr(K1 C K2 C'), which needs no matrix of rows by rows however large a cluster is.
    """
    width = len(second.clusters)
    cell, keys = pd.factorize(first.codes.astype(np.int64) * width + second.codes)
    row, column = np.divmod(keys, width)
    left, right = first.known[row].tocoo(), second.known[column].tocoo()
    reached = (
        left.col.astype(np.int64) * width + column[left.row],
        row[right.row] * width + right.col,
    )
    entry, entries = pd.factorize(np.concatenate(reached))
    shape = (len(entries), len(keys))
    before = sparse.coo_array((left.data, (entry[: left.nnz], left.row)), shape).tocsr()
    after = sparse.coo_array((right.data, (entry[left.nnz :], right.row)), shape).tocsr()

    @lru_cache(maxsize=64)
    def tables(e: int, g: int) -> tuple[np.ndarray, np.ndarray]:
        table = summing(cell, len(keys), first.values[:, e] * second.values[:, g]) @ present
        return before @ table, after @ table

    return tables, first.clusters[entries // width]
