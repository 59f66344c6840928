"""Adaptive Gauss-Hermite quadrature, cluster by cluster, around modes that have been found.

With C upper triangular and C C' = H^-1, the nodes are u_k = u + C z_k. With pi_k their shares
of the integral and g_k = A's_k - u_k, the part of H's inverse in Laplace's gradient is played by

    S = C B C',   B = I + C' sum pi_k g_k z_k',  its upper triangle mirrored into the lower.
"""

from typing import Any

import numpy as np

from mixtest.compiled import inlined
from mixtest.fitting.elementary import exp
from mixtest.fitting.generalized.loops.arrays import Grid, Layout, Pattern, Work

# The rows times nodes that are evaluated at a time, so that they stay in the processor's cache.
_CELLS = 8_192


def integrate(
    layout: Layout, pattern: Pattern, grid: Grid, work: Work, density: Any, y: np.ndarray,
    excess: float,
) -> tuple[float, float]:  # fmt: skip
    """The log-likelihood but for log det C, and its slope in the excess with the nodes held.

    It writes the `scores`, `drift`, `adjoint` and `inverse`.
    """
    most, widest = grid.points.shape[1:]
    room = max(widest, _CELLS)
    scratch = (
        np.empty((3, room)), np.empty((5, room)), np.zeros((most, most)),
        np.empty((most + 1, most + 1)), np.empty((most + 1, widest)), np.empty(most + 1),
    )  # fmt: skip
    return _over_clusters(layout, pattern, grid, work, density, y, excess, scratch)


def _over_clusters(
    layout: Layout, pattern: Pattern, grid: Grid, work: Work, density: Any, y: np.ndarray,
    excess: float, scratch: tuple[np.ndarray, ...],
) -> tuple[float, float]:  # fmt: skip
    """It makes no arrays, and so counts no references, which would cost more than small groups."""
    inputs, terms, root, moments, shares, own = scratch
    total, slope, room = 0.0, 0.0, inputs.shape[1]
    for cluster in range(len(grid.rows) - 1):
        start, stop, first = grid.rows[cluster], grid.rows[cluster + 1], grid.columns[cluster]
        size = grid.columns[cluster + 1] - first
        count, points, block = grid.counts[size], grid.points[size], room // grid.counts[size]
        _invert_root(pattern, work.factor, first, size, root)
        for k in range(count):
            shares[0, k] = grid.heights[size, k]
        for j in range(size):
            for k in range(count):
                shares[1, k] = work.modes[first + j]
            for m in range(j, size):
                for k in range(count):
                    shares[1, k] += root[j, m] * points[m, k]
            for k in range(count):
                shares[0, k] -= shares[1, k] * shares[1, k] / 2
        for top in range(start, stop, block):
            rows = min(block, stop - top)
            _at_nodes(layout, work, y, root, points, size, count, top, rows, inputs)
            density(inputs[0, : rows * count], inputs[1], inputs[2], excess, terms)
            for i in range(rows):
                for k in range(count):
                    shares[0, k] += terms[0, np.uint64(i * count) + np.uint64(k)]
        total += _normalise(shares, points, size, count)
        _start_moments(work.modes[first:], root, shares, points, size, count, moments)
        for top in range(start, stop, block):
            rows = min(block, stop - top)
            if stop - start > block:
                _at_nodes(layout, work, y, root, points, size, count, top, rows, inputs)
                density(inputs[0, : rows * count], inputs[1], inputs[2], excess, terms)
            for i in range(rows):
                for m in range(size + 1):
                    own[m] = _dot(shares, m, terms, 1, i * count, count)
                if excess > 0:
                    slope += _dot(shares, 0, terms, 4, i * count, count)
                work.scores[top + i] = own[0]
                for j in range(size):
                    entry, pull = layout.starts[top + i] + j, own[0] * work.modes[first + j]
                    for m in range(j, size):
                        pull += root[j, m] * own[m + 1]
                    work.adjoint[entry] = pull
                    for m in range(size + 1):
                        moments[j, m] += work.loaded[entry] * own[m]
        _finish(pattern, work, first, size, root, moments)
    return total, slope


@inlined
def _dot(left: np.ndarray, a: int, right: np.ndarray, b: int, start: int, count: int) -> float:
    """Of rows of two arrays. Slices would cost more than these short sums."""
    total = 0.0
    for k in range(count):
        total += left[a, k] * right[b, np.uint64(start) + np.uint64(k)]
    return total


@inlined
def _invert_root(
    pattern: Pattern, factor: np.ndarray, first: int, size: int, root: np.ndarray
) -> None:
    for j in range(size - 1, -1, -1):
        root[j, j] = np.sqrt(factor[first + j])
        for m in range(j + 1, size):
            total = 0.0
            for i in range(j + 1, m + 1):
                total -= factor[_place(pattern, first, i, j)] * root[i, m]
            root[j, m] = total


@inlined
def _place(pattern: Pattern, first: int, i: int, j: int) -> Any:
    return first + j if i == j else np.int64(pattern.firsts[first + j]) + i - j - 1


@inlined
def _at_nodes(
    layout: Layout, work: Work, y: np.ndarray, root: np.ndarray, points: np.ndarray, size: int,
    count: int, top: int, rows: int, inputs: np.ndarray,
) -> None:  # fmt: skip
    """The predictor, response and trials of some rows, at every node."""
    for i in range(rows):
        row, at = top + i, np.uint64(i * count)
        centre, response, trials = work.predictor[row], y[row], layout.trials[row]
        for k in range(count):
            place = at + np.uint64(k)
            inputs[0, place], inputs[1, place], inputs[2, place] = centre, response, trials
        for m in range(size):
            reach = 0.0
            for j in range(m + 1):
                reach += work.loaded[layout.starts[row] + j] * root[j, m]
            for k in range(count):
                inputs[0, at + np.uint64(k)] += reach * points[m, k]


@inlined
def _normalise(shares: np.ndarray, points: np.ndarray, size: int, count: int) -> float:
    """Turn logarithms into pi, followed by pi z, and give the log of their sum."""
    top, total = shares[0, 0], 0.0
    for k in range(count):
        top = max(top, shares[0, k])
    for k in range(count):
        gap = shares[0, k] - top
        shares[0, k] = 0.0 if gap < -100 else exp(gap)
        total += shares[0, k]
    for k in range(count):
        shares[0, k] *= 1 / total
    for m in range(size):
        for k in range(count):
            shares[m + 1, k] = shares[0, k] * points[m, k]
    return top + np.log(total)


@inlined
def _start_moments(
    modes: np.ndarray, root: np.ndarray, shares: np.ndarray, points: np.ndarray, size: int,
    count: int, moments: np.ndarray,
) -> None:  # fmt: skip
    """The prior's part of sum pi_k g_k (1, z_k')."""
    for m in range(size + 1):
        mass = 0.0
        for k in range(count):
            mass += shares[m, k]
        for j in range(size):
            moments[j, m] = -modes[j] * mass
        for i in range(size):
            product = _dot(shares, m, points, i, 0, count)
            for j in range(i + 1):
                moments[j, m] -= root[j, i] * product


@inlined
def _finish(
    pattern: Pattern, work: Work, first: int, size: int, root: np.ndarray, moments: np.ndarray
) -> None:
    for j in range(size):
        work.drift[first + j] = moments[j, 0]
        for i in range(j, size):
            work.inverse[_place(pattern, first, i, j)] = 0
    for a in range(size):
        for b in range(a, size):
            middle = 1.0 if a == b else 0.0
            for j in range(a + 1):
                middle += root[j, a] * moments[j, b + 1]
            for j in range(size):
                for i in range(j, size):
                    both = root[j, a] * root[i, b] + (root[j, b] * root[i, a] if a != b else 0.0)
                    work.inverse[_place(pattern, first, i, j)] += middle * both
