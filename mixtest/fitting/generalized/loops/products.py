"""Products with A = Z L, whose sparse entries and dense columns' scales are in the work arrays."""

import numpy as np

from mixtest.fitting.generalized.loops.arrays import Layout, Pattern, Work

# Dense rows are copied this many at a time.
_ROWS = 512


def load(layout: Layout, work: Work, loadings: np.ndarray) -> None:
    """Make A from L."""
    columns, values, places, below = layout.columns, layout.values, layout.places, layout.below
    loaded, sparse = work.loaded, len(places) - len(work.scales)
    for entry in range(len(values)):
        j = columns[entry]
        total = values[entry] * loadings[places[j]]
        for k in range(1, below[j] + 1):
            total += values[entry + k] * loadings[places[j] + k]
        loaded[entry] = total
    for j in range(len(work.scales)):
        work.scales[j] = loadings[places[sparse + j]]


def times(layout: Layout, work: Work, vector: np.ndarray, out: np.ndarray) -> None:
    """A times a vector."""
    starts, columns, loaded, dense = layout.starts, layout.columns, work.loaded, layout.dense
    for row in range(len(out)):
        total = 0.0
        for entry in range(starts[row], starts[row + 1]):
            total += loaded[entry] * vector[columns[entry]]
        out[row] = total
    width = dense.shape[1]
    if width:
        scaled = np.empty(width)
        for j in range(width):
            scaled[j] = vector[len(vector) - width + j] * work.scales[j]
        for row in range(len(out)):
            total = 0.0
            for j in range(width):
                total += dense[row, j] * scaled[j]
            out[row] += total


def sums(
    layout: Layout, entries: np.ndarray, scales: np.ndarray, vector: np.ndarray, out: np.ndarray
) -> None:
    """A' times a vector; or Z' times it, given Z's entries and no scales."""
    starts, columns, dense = layout.starts, layout.columns, layout.dense
    for j in range(len(out)):
        out[j] = 0
    for row in range(len(vector)):
        value = vector[row]
        for entry in range(starts[row], starts[row + 1]):
            out[columns[entry]] += entries[entry] * value
    width = dense.shape[1]
    if width:
        last = out[len(out) - width :]
        for row in range(len(vector)):
            value = vector[row]
            for j in range(width):
                last[j] += dense[row, j] * value
        for j in range(len(scales)):
            last[j] *= scales[j]


def assemble(layout: Layout, pattern: Pattern, work: Work) -> None:
    """H = I + A'WA, in the factor's place."""
    starts, pairs, loaded, stored = layout.starts, layout.pairs, work.loaded, work.factor
    weights, count = work.terms[2], 0
    for place in range(len(stored)):
        stored[place] = 0
    for head in pattern.heads:
        stored[head] = 1
    for row in range(len(weights)):
        for a in range(starts[row], starts[row + 1]):
            weighted = weights[row] * loaded[a]
            for b in range(a, starts[row + 1]):
                stored[pairs[np.uint64(count)]] += weighted * loaded[b]
                count += 1
    if len(work.scales):
        _assemble_dense(layout, pattern, work)


def _assemble_dense(layout: Layout, pattern: Pattern, work: Work) -> None:
    starts, columns, stored, weights = layout.starts, layout.columns, work.factor, work.terms[2]
    width = len(work.scales)
    sparse = len(pattern.heads) - width
    for first in range(0, len(weights), _ROWS):
        block = _dense_rows(layout, work, first)
        weighted = np.empty_like(block)
        for i in range(len(block)):
            row = first + i
            for j in range(width):
                weighted[i, j] = weights[row] * block[i, j]
            for entry in range(starts[row], starts[row + 1]):
                end, value = stored[pattern.stops[columns[entry]] - width :], work.loaded[entry]
                for j in range(width):
                    end[j] += value * weighted[i, j]
        square = np.dot(weighted.T, block)
        for j in range(width):
            for k in range(j, width):
                stored[pattern.heads[sparse + j] + k - j] += square[j, k]


def sandwich(layout: Layout, pattern: Pattern, work: Work, gradient: np.ndarray) -> None:
    """The diagonal of A S A' as the `spread`, and the derivatives of -tr(S H) / 2 at fixed W.

    Those in the sparse entries go to the `adjoint`, and those in the dense scales to the gradient.
    """
    starts, pairs, loaded, inverse = layout.starts, layout.pairs, work.loaded, work.inverse
    weights, adjoint, count = work.terms[2], work.adjoint, 0
    for row in range(len(weights)):
        spread, weight = 0.0, weights[row]
        for a in range(starts[row], starts[row + 1]):
            own, rest = inverse[pairs[np.uint64(count)]] * loaded[a], 0.0
            count += 1
            for b in range(a + 1, starts[row + 1]):
                entry = inverse[pairs[np.uint64(count)]]
                rest += entry * loaded[b]
                adjoint[b] -= weight * entry * loaded[a]
                count += 1
            adjoint[a] -= weight * (own + rest)
            spread += loaded[a] * (own + 2 * rest)
        work.spread[row] = spread
    if len(work.scales):
        _sandwich_dense(layout, pattern, work, gradient)


def _sandwich_dense(layout: Layout, pattern: Pattern, work: Work, gradient: np.ndarray) -> None:
    starts, columns, inverse, weights = layout.starts, layout.columns, work.inverse, work.terms[2]
    width = len(work.scales)
    sparse, square, traces = len(pattern.heads) - width, np.empty((width, width)), np.zeros(width)
    for j in range(width):
        for k in range(j, width):
            square[j, k] = square[k, j] = inverse[pattern.heads[sparse + j] + k - j]
    for first in range(0, len(weights), _ROWS):
        block = _dense_rows(layout, work, first)
        pulled = np.dot(block, square)
        for i in range(len(block)):
            row, spread = first + i, 0.0
            for entry in range(starts[row], starts[row + 1]):
                end, value = inverse[pattern.stops[columns[entry]] - width :], work.loaded[entry]
                total = 0.0
                for j in range(width):
                    total += end[j] * block[i, j]
                    pulled[i, j] += end[j] * value
                work.adjoint[entry] -= weights[row] * total
                spread += value * total
            for j in range(width):
                spread += block[i, j] * pulled[i, j]
                traces[j] += weights[row] * layout.dense[row, j] * pulled[i, j]
            work.spread[row] += spread
    for j in range(width):
        gradient[layout.places[sparse + j]] -= traces[j]


def _dense_rows(layout: Layout, work: Work, first: int) -> np.ndarray:
    rows, scales = layout.dense[first : first + _ROWS], work.scales
    block = np.empty_like(rows)
    for i in range(len(rows)):
        for j in range(len(scales)):
            block[i, j] = rows[i, j] * scales[j]
    return block
