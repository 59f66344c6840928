"""The eigenvalues that decide the law of a test of one variance."""

from dataclasses import dataclass

import numpy as np

from mixtest import limits
from mixtest.fitting.gaussian.blocks.covariances import flatten
from mixtest.fitting.gaussian.solution import Projection, Solution
from mixtest.fitting.sparsity import Matrix, as_dense

_ZERO = 1e-11
_TIED = 1e-9
# Beyond this many distinct eigenvalues, those within `_MERGED` of each other, on the log scale,
# are replaced by their mean. That changes their sum of squares by about 2 parts in 10,000.
_MOST_DISTINCT = 100
_MERGED = 0.05
_LARGEST_EIGENPROBLEM = 1_500
_WIDEST_MERGE = 0.25


@dataclass(frozen=True, eq=False)
class Eigenvalues:
    """Distinct positive eigenvalues in rising order, with their multiplicities."""

    values: np.ndarray
    counts: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray, counts: np.ndarray | None = None) -> "Eigenvalues":
        """Collapse ties, and leave out zeros."""
        counts = np.ones(len(values), dtype=int) if counts is None else counts
        real = (values > _ZERO * values.max(initial=0)) & (counts > 0)
        values, counts = values[real], counts[real]
        bins = _bins(values, _TIED)
        if bins.max(initial=0) >= _MOST_DISTINCT:
            bins = _bins(values, _MERGED)
        totals = np.bincount(bins, counts)
        return cls(np.bincount(bins, values * counts) / totals, totals.astype(int))

    @property
    def rank(self) -> int:
        return int(self.counts.sum())


def eigenvalues(solution: Solution, parameter: int, projection: Projection) -> Eigenvalues:
    """Those of Z'PZ for a one-parameter component, at a solution for one set of ratios.

    With `solution.projection`, P forms residuals. With ML's `for_traces`, P is V^-1.
    """
    model = solution.model
    for term in model.terms:
        if parameter in term.parameters:
            information = projection.dense_information[0]
            return Eigenvalues.of(np.linalg.eigvalsh(information[term.columns, term.columns]))
    return _in_blocks(solution, parameter, projection.covariance[0])


def _in_blocks(solution: Solution, parameter: int, covariance: np.ndarray) -> Eigenvalues:
    """Z'PZ is similar to a diagonal matrix less one of low rank.

    Rows with the same diagonal entry can be rotated so that all but as many as there are dense
    columns keep that entry as their eigenvalue. Only the others need an eigenproblem.
    """
    diagonal, rows = _diagonalised(solution, parameter)
    width, step = len(covariance), _TIED
    bins = _bins(diagonal, step)
    while (
        np.minimum(np.bincount(bins), width).sum() > _LARGEST_EIGENPROBLEM and step < _WIDEST_MERGE
    ):
        step = min(max(2 * step, _MERGED / 4), _WIDEST_MERGE)
        bins = _bins(diagonal, step)
    counts = np.bincount(bins)
    size = int(np.minimum(counts, width).sum())
    limits.check_dense("The spectral reference", size, size, 'Use reference="bootstrap".')
    means, crowded = np.bincount(bins, diagonal) / counts, counts > width
    alone = np.flatnonzero(~crowded[bins])
    entries, parts = [diagonal[alone]], [as_dense(rows[alone])]
    for index in np.flatnonzero(crowded):
        members = rows[np.flatnonzero(bins == index)]
        spectrum, axes = np.linalg.eigh(as_dense(members.T @ members))
        entries.append(np.full(width, means[index]))
        parts.append((axes * np.sqrt(np.maximum(spectrum, 0))).T)
    entry = np.concatenate(entries)
    scaled = np.vstack(parts) * np.sqrt(entry)[:, None]
    found = np.linalg.eigvalsh(np.diag(entry) - scaled @ covariance @ scaled.T)
    found = found[found > 1e-9 * diagonal.max()]
    multiplicities = np.r_[np.ones(len(found), dtype=int), counts[crowded] - width]
    return Eigenvalues.of(np.r_[found, means[crowded]], multiplicities)


def _diagonalised(solution: Solution, parameter: int) -> tuple[np.ndarray, Matrix]:
    """In a basis where V_b is I and the parameter's matrix is diagonal: that diagonal, and W."""
    model = solution.model
    place = model.in_blocks.tolist().index(parameter)
    diagonals, turns = [], []
    for shape, precision in zip(model.blocks.shapes, solution.precisions, strict=True):
        root = np.linalg.cholesky(precision[..., 0].transpose(2, 0, 1))
        spectrum, axes = np.linalg.eigh(root.mT @ shape[place].transpose(2, 0, 1) @ root)
        diagonals.append(spectrum.T.ravel())
        turns.append((root @ axes).transpose(2, 1, 0)[..., None])
    diagonal = np.concatenate(diagonals)
    real = np.flatnonzero(diagonal > _ZERO * diagonal.max())
    return diagonal[real], model.blocks.matrix(flatten(turns, ())[:, 0])[real] @ model.between


def _bins(values: np.ndarray, step: float) -> np.ndarray:
    """A code for each value, shared by those within `step` of each other on the log scale."""
    logs = np.log(values / values.max(initial=1e-300))
    return np.unique(np.round(logs / step), return_inverse=True)[1]
