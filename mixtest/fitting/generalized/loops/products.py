"""Products with A = Z L, whose sparse entries and dense columns' scales are in the work arrays."""

import numpy as np

from mixtest.fitting.generalized.loops.arrays import Layout, Pattern, Work

# Dense rows are copied this many at a time.
_ROWS = 512


def load(layout: Layout, work: Work, loadings: np.ndarray) -> None:
    """Make A from L."""
    columns, places, loaded, scales = layout.columns, layout.places, work.loaded, work.step
    clear(loaded)
    for k in range(layout.depth):
        for j in range(len(places)):
            scales[j] = loadings[places[j] + k] if k <= layout.below[j] else 0.0
        values = layout.values[k:]
        for entry in range(len(values)):
            loaded[entry] += values[entry] * scales[columns[entry]]
    for j in range(len(work.scales)):
        work.scales[j] = loadings[places[len(places) - len(work.scales) + j]]


def clear(values: np.ndarray) -> None:
    for i in range(len(values)):
        values[i] = 0


def times(layout: Layout, work: Work, vector: np.ndarray, out: np.ndarray) -> None:
    """A times a vector."""
    rows, columns, loaded, dense = layout.rows, layout.columns, work.loaded, layout.dense
    clear(out)
    for entry in range(len(loaded)):
        out[rows[entry]] += loaded[entry] * vector[columns[entry]]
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
    rows, columns, dense = layout.rows, layout.columns, layout.dense
    clear(out)
    for entry in range(len(entries)):
        out[columns[entry]] += entries[entry] * vector[rows[entry]]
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
    """H = I + A'WA in the factor's place, and A's - u as the `step`."""
    rows, columns, pairs, loaded = layout.rows, layout.columns, layout.pairs, work.loaded
    stored, step, diagonal = work.factor, work.step, work.drift
    scores, weights = work.terms[1], work.terms[2]
    clear(stored)
    for j in range(len(step)):
        step[j], diagonal[j] = -work.modes[j], 1
    for entry in range(len(loaded)):
        row, j, value = rows[entry], columns[entry], loaded[entry]
        step[j] += value * scores[row]
        diagonal[j] += value * value * weights[row]
    for j in range(len(step)):
        stored[pattern.heads[j]] = diagonal[j]
    for k in range(len(pairs)):
        a, b = pairs[k, 0], pairs[k, 1]
        stored[pairs[k, 2]] += weights[rows[a]] * loaded[a] * loaded[b]
    if len(work.scales):
        _assemble_dense(layout, pattern, work)


def _assemble_dense(layout: Layout, pattern: Pattern, work: Work) -> None:
    starts, columns, stored, weights = layout.starts, layout.columns, work.factor, work.terms[2]
    width = len(work.scales)
    sparse = len(pattern.heads) - width
    last = work.step[sparse:]
    for first in range(0, len(weights), _ROWS):
        block = _dense_rows(layout, work, first)
        weighted = np.empty_like(block)
        for i in range(len(block)):
            row = first + i
            for j in range(width):
                weighted[i, j] = weights[row] * block[i, j]
                last[j] += work.terms[1, row] * block[i, j]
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
    rows, columns, pairs, loaded = layout.rows, layout.columns, layout.pairs, work.loaded
    inverse, pulled, spread, weights = work.inverse, work.pulled, work.spread, work.terms[2]
    clear(spread)
    for entry in range(len(loaded)):
        pulled[entry] = inverse[pattern.heads[columns[entry]]] * loaded[entry]
    for k in range(len(pairs)):
        a, b, shared = pairs[k, 0], pairs[k, 1], inverse[pairs[k, 2]]
        pulled[a] += shared * loaded[b]
        pulled[b] += shared * loaded[a]
    for entry in range(len(loaded)):
        row, value = rows[entry], pulled[entry]
        work.adjoint[entry] -= weights[row] * value
        spread[row] += loaded[entry] * value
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
