"""Cross-products of a marker's columns under the null model, for many markers at a time.

The columns are diag(g) A for dosages g. A = B R, where B holds B-splines and so has only a few
entries in a row. Write P = Q - UU', where Q links only people of the same small cluster, and U is
dense and narrow. All that a test needs is

    B' diag(g) Q diag(g) B,   U' diag(g) B,   y'P diag(g) B

With rows sorted by knot interval, the first is a small matrix product for each pair of intervals,
over the pairs of people that Q links, and the others are one for each interval. Weights scale the
rows of B, which leaves its pattern, and so the work, as it is.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse

from mixtest import limits
from mixtest.compiled import compiled
from mixtest.matrices.smooths.columns import Smooth
from mixtest.scans.markers.loops import add_pairs, add_rows
from mixtest.scans.markers.null_model import NullModel
from mixtest.scans.markers.terms import MarkerTerms

_OUTSIDE = 1e-9
_LONGEST_RUN = 256
# The work for an entry of Q, over that for an entry of U.
_PAIR_COST = 2.5


@dataclass(frozen=True, eq=False)
class Products:
    """B and P, with rows in the sorted order.

    Attributes:
        order: The model's row at each place.
        values: The entries of each row of B, which lie in its `columns`.
        runs: Where runs of rows with the same columns begin and end.
        coefficients: R.
        dense: U, and Py as a last column.
        pairs: The places of Q's upper triangle, in `pair_runs` with the same columns.
        weights: Its entries there, halved on the diagonal.
    """

    order: np.ndarray
    values: np.ndarray
    columns: np.ndarray
    runs: np.ndarray
    coefficients: np.ndarray
    dense: np.ndarray
    pairs: np.ndarray
    weights: np.ndarray
    pair_runs: np.ndarray

    @classmethod
    def of(cls, terms: MarkerTerms, null: NullModel) -> "Products":
        count = len(terms.fixed)
        values, first, width = np.zeros((count, 0)), np.zeros(count, int), 0
        if terms.smooth is not None:
            values, first, width = _splines(terms.smooth)
        columns = first[:, None] + np.arange(values.shape[1])
        splines = np.zeros((count, width))
        np.put_along_axis(splines, columns, values, axis=1)
        # Columns that are no splines, such as those of marker:sex, have an entry in every row.
        outside = terms.fixed - splines @ np.linalg.lstsq(splines, terms.fixed)[0]
        axes, lengths, _ = np.linalg.svd(outside, full_matrices=False)
        others = axes[:, lengths > _OUTSIDE]
        coefficients = np.linalg.lstsq(np.hstack([splines, others]), terms.columns)[0]
        columns = np.hstack([columns, np.tile(width + np.arange(others.shape[1]), (count, 1))])
        order = np.argsort(first, kind="stable")
        first, (small, large) = first[order], _by_size(null.clusters[order])
        links = sparse.triu(sparse.eye_array(count) - small @ small.T, format="coo")
        intervals = first[links.row] * (width + 1) + first[links.col]
        ranked = np.lexsort((links.col, links.row, intervals))
        return cls(
            order,
            np.ascontiguousarray((np.hstack([values, others]) * null.scales[:, None])[order]),
            columns[order],
            _runs(first),
            coefficients,
            np.ascontiguousarray(np.c_[large, null.dense[order], null.residuals[order]]),
            np.c_[links.row, links.col][ranked].astype(np.int32),
            (links.data / (1 + (links.row == links.col)))[ranked],
            _runs(intervals[ranked]),
        )

    @property
    def cells(self) -> int:
        """About how many numbers each marker of a batch takes."""
        width = len(self.coefficients)
        return len(self.order) + width * (width + self.dense.shape[1])

    def __call__(self, dosages: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """T'PT and T'Py, for T = diag(g) A and each column g of `dosages`."""
        count, turn, rows = dosages.shape[1], self.coefficients, (self.values, self.columns)
        half = np.zeros((len(turn), len(turn), count))
        compiled(add_pairs)(dosages, *rows, self.pairs, self.weights, self.pair_runs, half)
        linear = np.zeros((count, len(turn), self.dense.shape[1]))
        compiled(add_rows)(dosages, *rows, self.dense, self.runs, linear)
        gram = np.add(half.T, half.T.mT, order="C")
        gram -= linear[:, :, :-1] @ linear[:, :, :-1].mT
        return turn.T @ gram @ turn, linear[:, :, -1] @ turn


def _by_size(clusters: sparse.csr_array) -> tuple[sparse.csc_array, np.ndarray]:
    """The columns of C that cost less as pairs of people, and those that cost less in U."""
    columns = sparse.csc_array(clusters)
    columns.eliminate_zeros()
    sizes = np.diff(columns.indptr).astype(float)
    # The columns of one cluster share its pairs.
    pattern = (columns != 0).astype(float)
    sharing = pattern.T @ pattern.sum(axis=1) / np.maximum(sizes, 1)
    large = _PAIR_COST * sizes**2 > sharing * columns.shape[0]
    limits.check_dense(
        "The scan's large groups", columns.shape[0], int(large.sum()), "Scan fewer people."
    )
    return columns[:, np.flatnonzero(~large)], columns[:, np.flatnonzero(large)].toarray()


def _runs(codes: np.ndarray) -> np.ndarray:
    """The edges of runs of equal codes, cut to stay in the processor's cache."""
    edges = np.r_[0, np.flatnonzero(np.diff(codes)) + 1, len(codes)]
    starts = [np.arange(start, stop, _LONGEST_RUN) for start, stop in pairwise(edges)]
    return np.concatenate([*starts, [len(codes)]])


def _splines(smooth: Smooth) -> tuple[np.ndarray, np.ndarray, int]:
    """B-splines that span the smooth: each row's values, its first column, and their number."""
    from scipy.interpolate import BSpline

    basis = smooth.basis
    degree = basis.polynomial_degree if basis.kind == "trunc" else 3
    width = len(basis.knots) + degree + 1
    if degree == 0:  # these steps rise just after a knot, and SciPy's at it
        return np.ones((len(smooth.t), 1)), np.searchsorted(basis.knots, smooth.t), width
    knots = np.r_[[basis.low] * (degree + 1), basis.knots, [basis.high] * (degree + 1)]
    matrix = BSpline.design_matrix(basis.wrapped(smooth.t), knots, degree)
    return matrix.data.reshape(-1, degree + 1), matrix.indices[:: degree + 1], width
