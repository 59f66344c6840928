"""Components as the loops' arrays, in an order that keeps the Cholesky factor sparse."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mixtest import limits
from mixtest.errors import listing
from mixtest.fitting.generalized.integrals.base import Observations
from mixtest.fitting.generalized.loops.arrays import Layout, Pattern
from mixtest.fitting.generalized.loops.symbolic import eliminate, pair_places
from mixtest.fitting.packing import places
from mixtest.matrices.random.clusters import linked
from mixtest.matrices.random.components import Component

_MOST_SPARSE = 100_000_000
_FEWER = "Merge levels of the crossed groupings, analyse a subset of them, or leave one out."


@dataclass(frozen=True, eq=False)
class Arrangement:
    """A layout, and where a model's parts are in it.

    Attributes:
        order: The model's row for each of the layout's.
        columns: For each component, the layout's columns as factors by effects.
        clusters: If asked for, where each independent cluster's rows and columns begin.
    """

    layout: Layout
    pattern: Pattern
    order: np.ndarray | slice
    columns: tuple[np.ndarray, ...]
    clusters: tuple[np.ndarray, np.ndarray] | None


def arrange(components: Sequence[Component], rows: Observations, clustered: bool) -> Arrangement:
    """Groupings come by their number of levels, the most first, so nested ones make no fill.

    With `clustered` they come by cluster, and every row must have all its cluster's effects.
    """
    count = len(rows.offset)
    dense = [part for part in components if not clustered and _is_dense(part)]
    dense.sort(key=lambda part: part.smooth)
    sparse = [part for part in components if part not in dense]
    cluster, own = linked(sparse) if clustered else (None, None)
    columns = _columns(sparse, own)
    width = first_dense = sum(part.width for part in sparse)
    for part in dense:
        columns[part] = width + np.arange(part.width).reshape(-1, part.factors).T
        width += part.width
    what = listing(dict.fromkeys(part.label for part in components))
    limits.check_dense(what, count, width - first_dense, copies=3)

    starts, indices, values = _entries(sparse, columns, count)
    leading = np.append(indices, 0)[starts[:-1]] if cluster is None else cluster
    order: np.ndarray | slice = slice(None)
    if (leading[1:] < leading[:-1]).any():
        order = np.argsort(leading, kind="stable")
        starts, chosen = _rows_of(starts, order)
        indices, values = indices[chosen], values[chosen]
    pattern = _pattern(what, starts, indices, first_dense, width, not clustered)
    lengths = np.diff(starts)
    products = int(lengths @ (lengths - 1)) // 2
    limits.check_memory(f"{what} would need {products:,} products of effects", 2 * products, _FEWER)
    pairs, owners = np.empty((products, 3), np.uint32), np.arange(count, dtype=np.uint32)
    pair_places(starts, indices, pattern, pairs)

    blocks = [part.values if part.smooth else part.matrix().toarray() for part in dense]
    joined = np.ascontiguousarray(np.hstack([np.empty((count, 0)), *blocks])[order])
    fixed, offset, trials = (
        np.require(array, float, ["C", "W"])
        for array in (rows.fixed[order].T, rows.offset[order], rows.trials[order])
    )
    loadings = _loadings(components, columns, width)
    layout = Layout(
        starts, owners.repeat(lengths), indices, values, pairs, joined, *loadings,
        max((part.size for part in components), default=0), fixed, offset, trials,
    )  # fmt: skip
    clusters = None
    if cluster is not None and own is not None:
        sizes = np.bincount(cluster)
        widths = sum(
            np.bincount(one, minlength=len(sizes)) * len(part.effects)
            for part, one in zip(sparse, own, strict=True)
        )
        clusters = np.r_[0, np.cumsum(sizes)], np.r_[0, np.cumsum(widths)]
    return Arrangement(
        layout, pattern, order, tuple(map(columns.__getitem__, components)), clusters
    )


def _is_dense(part: Component) -> bool:
    """A smooth, or a known covariance between nearly all levels."""
    full = part.root is not None and part.root.nnz > 0.3 * len(part.levels) * part.factors
    return part.smooth or (full and part.size == 1)


def _columns(
    parts: Sequence[Component], clusters: Sequence[np.ndarray] | None
) -> dict[Component, np.ndarray]:
    """Each factor's effects get adjacent columns. Among a grouping's, those with few rows lead."""
    if not parts:
        return {}
    keys = clusters
    if keys is None:
        counts = sorted({part.factors for part in parts}, reverse=True)
        keys = [
            counts.index(part.factors) * (len(part.codes) + 1)
            + (np.bincount(part.codes) if part.root is None and len(counts) > 1 else 0)
            + np.zeros(part.factors, dtype=int)
            for part in parts
        ]
    factors = np.concatenate([np.arange(part.factors) for part in parts])
    within = np.zeros_like(factors) if clusters is not None else factors
    order = np.lexsort((within, np.concatenate(keys)))
    widths = np.repeat([len(part.effects) for part in parts], [part.factors for part in parts])
    firsts = np.empty_like(order)
    firsts[order] = np.cumsum(widths[order]) - widths[order]
    bounds = pairwise(np.cumsum([0, *(part.factors for part in parts)]))
    return {
        part: firsts[start:stop, None] + np.arange(len(part.effects))
        for part, (start, stop) in zip(parts, bounds, strict=True)
    }


def _entries(
    parts: Sequence[Component], columns: dict[Component, np.ndarray], count: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Z by rows. Zeros of correlated effects stay, since L fills them."""
    if len(parts) == 1 and (part := parts[0]).root is None:
        index = columns[part].astype(np.uint32).take(part.codes, axis=0)
        return np.arange(count + 1) * len(part.effects), index.ravel(), part.values.flatten()
    rows, indices, values = [np.zeros(0, int)], [np.zeros(0, np.uint32)], [np.zeros(0)]
    for part in parts:
        own, factors, entries = np.arange(count), part.codes, part.values
        if part.root is not None:
            chosen = part.root[part.codes].tocoo()
            own, factors = chosen.row, chosen.col
            entries = entries[own] * chosen.data[:, None]
        rows.append(own.repeat(len(part.effects)))
        indices.append(columns[part].astype(np.uint32).take(factors, axis=0).ravel())
        values.append(entries.ravel())
    row, index, value = map(np.concatenate, (rows, indices, values))
    order = np.argsort(row.astype(np.int64) << 32 | index, kind="stable")
    return np.r_[0, np.cumsum(np.bincount(row, minlength=count))], index[order], value[order]


def _rows_of(starts: np.ndarray, order: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows' starts in a new order, and their entries' old places."""
    lengths = np.diff(starts)[order]
    moved = np.r_[0, np.cumsum(lengths)]
    return moved, np.arange(moved[-1]) + np.repeat(starts[order] - moved[:-1], lengths)


def _pattern(
    what: str, starts: np.ndarray, columns: np.ndarray, sparse: int, width: int, has_tail: bool
) -> Pattern:
    bounds, indices = eliminate(starts, columns, sparse, width, _MOST_SPARSE, has_tail)
    tail = len(bounds) - 1
    rest = width - tail
    limits.check_dense(what, rest, rest, _FEWER, copies=3)
    own, square = np.arange(tail), tail + bounds[-1]
    diagonal = square + np.arange(rest) * (rest + 1)
    heads, firsts = np.r_[own, diagonal], np.r_[tail + bounds[:-1], diagonal + 1]
    stops = np.r_[tail + bounds[1:], square + np.arange(1, rest + 1) * rest]
    rows, owners = (
        np.r_[own, one].astype(np.uint32) for one in (indices, own.repeat(np.diff(bounds)))
    )
    heads, firsts, stops = (one.astype(np.uint64) for one in (heads, firsts, stops))
    return Pattern(heads, firsts, stops, rows, owners, tail)


def _loadings(
    components: Sequence[Component], columns: dict[Component, np.ndarray], width: int
) -> tuple[np.ndarray, np.ndarray]:
    """A layout's `places` and `below`."""
    found = np.zeros((2, width), np.uint32)
    for part, place in zip(components, places([part.size for part in components]), strict=True):
        lengths = np.arange(part.size, 0, -1)
        found[0, columns[part]] = place.start + np.cumsum(lengths) - lengths
        found[1, columns[part]] = lengths - 1
    return found[0], found[1]
