"""Sums of products of residuals from different rows of a cluster, free of the errors' variances.

With W a cluster's columns of the effects that stay, Q = I - W pinv(W), and F an orthonormal basis
of Q times the tested effects, the cluster's form is A = F F' - Q diag(d) Q. The vector d makes its
diagonal zero. Nothing here has rows by rows entries.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from mixtest import limits
from mixtest.matrices.identify import probe
from mixtest.matrices.linear import rows_by_size, summing
from mixtest.matrices.random.components import Component

# What is left of a column that cancels, as a share of its length.
_ROUNDING = 1e-9
_UNINFORMATIVE = 1e-8
_SOLVED = 1e-14
_MOST_STEPS = 500


class OffDiagonalForms:
    """The forms of the `tested` columns in `clusters`, beside orthonormal `fixed` columns.

    Attributes:
        informative: For each cluster, whether its form is not zero.
    """

    def __init__(
        self,
        clusters: np.ndarray,
        tested: np.ndarray,
        staying: Sequence[Component],
        fixed: np.ndarray,
    ) -> None:
        self._sum = summing(clusters, clusters.max() + 1).tocsr()
        stacks = [(rows, _bases(staying, rows)) for rows in rows_by_size(clusters)]
        self._staying = _block_diagonal(stacks, len(clusters))
        self._fixed = _orthonormal(self._within(fixed))
        left = self._within(self._within(tested))
        cancelled = self._squares(left) <= _ROUNDING**2 * self._squares(tested)
        left[cancelled[clusters]] = 0
        self._length = np.linalg.norm(left)
        self._effects = left @ _whitening(left, np.linalg.norm(tested))
        self._gather = summing(clusters, clusters.max() + 1, self._effects).tocsr()
        self._diagonal = np.empty(len(clusters))
        for rows, bases in stacks:
            self._diagonal[rows] = _diagonal(bases, (self._effects[rows] ** 2).sum(axis=2))
        image = self._times(np.column_stack([probe(len(clusters), index) for index in range(2)]))
        self.informative = self._squares(image) ** 0.5 > _UNINFORMATIVE * self._squares(
            self._effects
        )

    def residuals(self, columns: np.ndarray) -> np.ndarray:
        """M times columns: what the effects that stay and the fixed columns leave of them."""
        within = self._within(columns)
        return within - self._fixed @ (self._fixed.T @ within)

    def values(self, residuals: np.ndarray) -> np.ndarray:
        """r'Ar, as clusters by columns of residuals."""
        sums = (self._gather @ residuals).reshape(-1, len(self.informative), residuals.shape[1])
        own = self._sum @ (self._diagonal[:, None] * residuals**2)
        return ((sums**2).sum(axis=0) - own) * self.informative[:, None]

    def variance(self, residuals: np.ndarray) -> float:
        """That of a single tested effect, by equating r'Ar and r'r to their means.

        Equal error variances are assumed only in the correction for the fixed effects.
        """
        fixed, image = self._fixed, self._times(self._fixed)
        lost, inner = self._gather @ fixed, fixed.T @ image
        own = self.values(self._effects).sum()
        own += np.sum(lost @ inner * lost) - 2 * np.sum(lost * (self._gather @ image))
        free = len(fixed) - np.sum(self._staying.data**2) - fixed.shape[1]
        means = [[own, -np.trace(inner)], [1 - np.sum(lost**2), free]]
        found = [self.values(residuals).sum(), np.sum(residuals**2)]
        return max(float(np.linalg.lstsq(means, found)[0][0]), 0.0) / self._length**2

    def _within(self, columns: np.ndarray) -> np.ndarray:
        return columns - self._staying @ (self._staying.T @ columns)

    def _times(self, columns: np.ndarray) -> np.ndarray:
        own = self._within(self._diagonal[:, None] * self._within(columns))
        return self._gather.T @ (self._gather @ columns) - own

    def _squares(self, columns: np.ndarray) -> np.ndarray:
        return self._sum @ (columns**2).sum(axis=1)


def _bases(staying: Sequence[Component], rows: np.ndarray) -> np.ndarray:
    """An orthonormal basis of W, padded with zeros, for each cluster of a stack of `rows`."""
    parts = [np.zeros((*rows.shape, 0))]
    for part in staying:
        keys = part.codes[rows] + len(part.levels) * np.arange(len(rows))[:, None]
        places = np.unique(keys, return_inverse=True)[1].reshape(rows.shape)
        places -= places.min(axis=1, keepdims=True)
        count = places.max() + 1
        limits.check_dense(f"{part.label} within a group", rows.size, count * len(part.effects))
        chosen = places[:, :, None] == np.arange(count)
        parts += [chosen * effect[rows][:, :, None] for effect in part.whitened().T]
    columns = np.concatenate(parts, axis=2)
    if columns.shape[2] == 0:
        return columns
    bases, lengths, _ = np.linalg.svd(columns, full_matrices=False)
    return bases * (lengths > _ROUNDING * lengths[:, :1])[:, None]


def _block_diagonal(stacks: list[tuple[np.ndarray, np.ndarray]], count: int) -> sparse.csr_array:
    blocks = []
    for rows, bases in stacks:
        owners = np.arange(len(rows)).repeat(rows.shape[1])
        blocks.append(summing(owners, len(rows), bases).T if bases.size else None)
    if blocks[0] is None:
        return sparse.csr_array((count, 0))
    order = np.concatenate([rows.ravel() for rows, _ in stacks])
    return sparse.block_diag(blocks, format="csr")[np.argsort(order)]


def _orthonormal(columns: np.ndarray) -> np.ndarray:
    """A basis of what a projection has left of orthonormal columns."""
    basis, lengths, _ = np.linalg.svd(columns, full_matrices=False)
    return basis[:, lengths > 10 * _ROUNDING]


def _whitening(columns: np.ndarray, scale: np.floating) -> np.ndarray:
    """What makes the columns orthonormal, or zero in directions that have cancelled."""
    _, lengths, axes = np.linalg.svd(columns, full_matrices=False)
    return axes.T / np.where(lengths > _ROUNDING * scale, lengths, np.inf)


def _diagonal(bases: np.ndarray, target: np.ndarray) -> np.ndarray:
    """For each cluster, a d for which Q diag(d) Q has the `target` as its diagonal.

    The system is singular but consistent, and near the identity in a long cluster, so conjugate
    gradients solve it in a few passes over the rows.
    """
    own = 1 - 2 * (bases**2).sum(axis=2)
    best, least = np.zeros_like(target), (target**2).sum(axis=1)
    enough, which = _SOLVED**2 * least, np.arange(len(target))
    point, rest, step, size = best.copy(), target, target, least.copy()
    for _ in range(_MOST_STEPS):
        going = size > enough[which]
        if not going.any():
            break
        which, point, rest, step, size, bases, own = (
            part[going] for part in (which, point, rest, step, size, bases, own)
        )
        image = own * step + (bases @ (bases.mT @ (bases * step[:, :, None])) * bases).sum(axis=2)
        bend = (step * image).sum(axis=1)
        # A step that the system does not feel is rounding, and ends the search.
        felt = bend > _SOLVED * (step**2).sum(axis=1)
        length = (size / np.where(felt, bend, np.inf))[:, None]
        point, rest, before = point + length * step, rest - length * image, size
        size = (rest**2).sum(axis=1)
        better = size < least[which]
        best[which[better]], least[which[better]] = point[better], size[better]
        step, size = rest + (size / before)[:, None] * step, size * felt
    return best
