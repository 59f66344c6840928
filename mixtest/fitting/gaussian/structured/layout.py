"""From components and errors to stacks of independent clusters, and a dense remainder."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy import sparse

from mixtest import limits
from mixtest.fitting.errors.model import ErrorModel
from mixtest.fitting.gaussian.blocks.covariances import Blocks
from mixtest.fitting.gaussian.coordinates import (
    Coordinates,
    check_remainder,
    dense_terms,
    parameter_places,
    whitening_of,
)
from mixtest.fitting.gaussian.reduced import Reduced, Responses
from mixtest.fitting.gaussian.solution import Equations
from mixtest.fitting.gaussian.structured.blocking import Blocking, choose_blocking
from mixtest.fitting.gaussian.structured.clusters import Clusters
from mixtest.fitting.gaussian.structured.stack import Remainder, Stack, ThinRemainder
from mixtest.matrices.random.components import Component

_STACK_ROWS = 2**16
_THIN_FROM = 40


@dataclass(frozen=True, eq=False)
class Layout(Coordinates):
    """A response is its values in the stacks' rows, one stack after another.

    The ratios end with the errors' parameters, which count among those `in_blocks`.
    """

    stacks: tuple[Stack, ...]

    @property
    def places(self) -> list[slice]:
        """Each stack's rows in a response."""
        ends = np.cumsum([0] + [len(stack.rows) for stack in self.stacks]).tolist()
        return [slice(*bounds) for bounds in pairwise(ends)]

    def responses(self, columns: np.ndarray) -> Responses:
        rows, count = np.ascontiguousarray(columns.T), columns.shape[1]
        values = np.hstack([stack.responses(rows) for stack in self.stacks])
        return Responses(values.T, np.empty((0, count)), np.zeros(count))

    def to_rows(self, between: np.ndarray) -> np.ndarray:
        values = np.empty((self.reduced.n_obs, between.shape[1]))
        values[np.concatenate([stack.rows for stack in self.stacks])] = between
        return values

    def residuals(self, columns: np.ndarray, solution: Equations) -> np.ndarray:
        return self.to_rows(solution.block_residuals)

    def turned(self, axes: np.ndarray) -> "Layout":
        """With the fixed columns times `axes`, which may leave fewer."""
        stacks = tuple(replace(one, remainder=one.remainder.turned(axes)) for one in self.stacks)
        rank = axes.shape[1]
        reduced = self.reduced.only(np.ones(self.reduced.parameters, dtype=bool), rank)
        return replace(self, reduced=reduced, stacks=stacks)


def lay_out(components: Sequence[Component], fixed: np.ndarray, errors: ErrorModel) -> Layout:
    """For a model whose fixed columns are orthonormal."""
    blocking = choose_blocking(components, fixed.shape[1], errors)
    dense = [part for part in components if part not in blocking.blocked]
    width = sum(part.width for part in dense) + fixed.shape[1]
    check_remainder(dense, blocking.blocked, width)
    whitenings = {part: whitening_of(part, fixed) for part in components}
    own = parameter_places(components)
    count = sum(map(len, own.values()))
    inside = [*(own[part] for part in blocking.blocked), count + np.arange(errors.size)]
    reduced = Reduced(
        len(fixed), count + errors.size, Blocks(()), np.concatenate(inside),
        dense_terms(dense, own), np.empty((0, width)), np.broadcast_to(0.0, (width, width)),
        np.arange(width),
    )  # fmt: skip
    factors = [whitenings[part].item() if part.smooth else 1.0 for part in dense]
    scales = np.repeat([*factors, 1.0], [*(part.width for part in dense), fixed.shape[1]])
    columns = _Columns(
        [(part.values, whitenings[part].item()) for part in dense if part.smooth],
        [part.matrix(part.whitened()) for part in dense if not part.smooth],
        fixed,
    )
    stacks = tuple(_stacks(blocking, columns, errors, own))
    return Layout(
        reduced, tuple(components), tuple(whitenings.values()), blocking.blocked, scales, stacks
    )


@dataclass(frozen=True, eq=False)
class _Columns:
    """W: the smooths with their scales, the groupings outside the blocks, and X."""

    smooths: list[tuple[np.ndarray, float]]
    groupings: list[sparse.csr_array]
    fixed: np.ndarray

    def touched(self, codes: np.ndarray, count: int) -> sparse.csr_array:
        """For each cluster, the groupings' columns in which it has entries, numbered from 1."""
        if not self.groupings:
            return sparse.csr_array((count, 0), dtype=int)
        entries = sparse.hstack(self.groupings, format="coo")
        places = (codes[entries.row], entries.col)
        found = sparse.csr_array((np.ones(entries.nnz, int), places), (count, entries.shape[1]))
        found.data = 1 + Clusters(found.indptr).positions
        return found

    def on(self, rows: np.ndarray, clusters: Clusters, touched: sparse.csr_array) -> Remainder:
        before = [scale * values[rows].T for values, scale in self.smooths]
        width, most = touched.shape[1], np.diff(touched.indptr).max()
        thin = width > max(_THIN_FROM, 3 * most)
        full = sum(map(len, before)) + self.fixed.shape[1]
        _check_room(len(rows), full + (most if thin else width))
        middle = np.zeros((most if thin else width, len(rows)))
        if width:
            entries = sparse.hstack([part[rows] for part in self.groupings], format="coo")
            owners = np.arange(len(clusters)).repeat(clusters.sizes)[entries.row]
            slots = touched[owners, entries.col] - 1 if thin else entries.col
            middle[slots, entries.row] = entries.data
        values = np.ascontiguousarray(np.vstack([*before, middle, self.fixed[rows].T])[None])
        if not thin:
            return Remainder(values)
        start, slots = sum(map(len, before)), touched.tocoo()
        columns = np.tile(np.r_[: start + most, start + width : full + width], (len(clusters), 1))
        columns[slots.row, start + slots.data - 1] = start + slots.col
        return ThinRemainder(values, clusters, columns, full + width)


def _stacks(
    blocking: Blocking, columns: _Columns, errors: ErrorModel, own: dict[Component, np.ndarray]
) -> Iterator[Stack]:
    """Clusters are sorted by width, so that few of a stack's columns are padding."""
    codes, sizes = blocking.codes, blocking.sizes
    touched = columns.touched(codes, len(sizes))
    widths = blocking.widths + np.diff(touched.indptr) * (touched.shape[1] > _THIN_FROM)
    kinds = np.ceil(2 * np.log2(np.maximum(widths, 8))).astype(int)
    ranked = np.argsort(kinds, kind="stable")
    ranked = ranked[sizes[ranked] > 0]
    ranks = np.empty(len(sizes), dtype=int)
    ranks[ranked] = np.arange(len(ranked))
    order = errors.order[np.argsort(ranks[codes[errors.order]], kind="stable")]
    ends = Clusters.of(sizes[ranked]).edges
    changes = (np.diff(kinds[ranked]) != 0) | (np.diff(ends[:-1] // _STACK_ROWS) != 0)
    matrices = [part.matrix(part.whitened()) for part in blocking.blocked]
    for first, last in pairwise([0, *np.flatnonzero(changes) + 1, len(ranked)]):
        members, rows = ranked[first:last], order[ends[first] : ends[last]]
        clusters, counts = Clusters.of(sizes[members]), blocking.counts[:, members].max(axis=1)
        spans = [
            len(part.effects) * int(n) for part, n in zip(blocking.blocked, counts, strict=True)
        ]
        terms = dense_terms(blocking.blocked, own, spans)
        _check_room(len(rows), sum(spans))
        effects = np.zeros((1, sum(spans), len(rows)))
        for term, count, matrix, slot in zip(terms, counts, matrices, blocking.slots, strict=True):
            entries = matrix[rows].tocoo()
            effect, factor = np.divmod(entries.col, len(slot))
            effects[0, term.start + effect * count + slot[factor], entries.row] = entries.data
        remainder = columns.on(rows, clusters, touched[members])
        yield Stack(rows, clusters, effects, terms, remainder, errors.on(rows))


def _check_room(rows: int, columns: int) -> None:
    advice = "Use fewer levels, or a correlation term whose groups lie within the random ones."
    limits.check_dense("The rows that the errors and random effects link", rows, columns, advice, 8)
