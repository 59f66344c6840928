"""The compiled loops of the local linear smoother."""

import numpy as np

from mixtest.compiled import compiled

# A point this close to a window's edge has a kernel weight that is all rounding.
REACH = 1 - 1e-9
# A local column adds nothing when all but this share of its square lies in the earlier ones.
_ALIASED = 1e-11


@compiled
def window_sums(
    times: np.ndarray, values: np.ndarray, at: np.ndarray, bandwidth: float, powers: int
) -> np.ndarray:
    """Sums of `(1 - u^2) u^p values` over `|u| < 1`, with `u = (times - at) / bandwidth`.

    Both `times` and `at` are sorted. The result is targets by powers by columns; with three powers
    a fourth entry holds the plain sum over the window, which is the scale of the rounding.

    Targets within a bandwidth share a pivot that lies in all their windows. On each side of the
    pivot the windows are nested, so the running sums only ever grow, in units near 1: nothing
    cancels, however narrow the window or far from zero the times.
    """
    columns, reach = values.shape[1], REACH * bandwidth
    sums = np.zeros((len(at), powers + (powers == 3), columns))
    running = np.zeros((5, columns))
    first = split = 0
    while first < len(at):
        pivot, last = at[first], first
        while last < len(at) and at[last] - pivot < reach:
            last += 1
        while split < len(times) and times[split] < pivot:
            split += 1
        for step in (1, -1):
            running[:] = 0.0
            point = split if step == 1 else split - 1
            for count in range(last - first):
                target = first + count if step == 1 else last - 1 - count
                while 0 <= point < len(times) and step * (times[point] - at[target]) < reach:
                    x, power = (times[point] - pivot) / bandwidth, 1.0
                    for p in range(powers + 2):
                        for c in range(columns):
                            running[p, c] += power * values[point, c]
                        power *= x
                    point += step
                d = (at[target] - pivot) / bandwidth
                a, b = 1 - d * d, 2 * d
                for c in range(columns):
                    zeroth = a * running[0, c] + b * running[1, c] - running[2, c]
                    linear = a * running[1, c] + b * running[2, c] - running[3, c]
                    sums[target, 0, c] += zeroth
                    sums[target, 1, c] += linear - d * zeroth
                    if powers == 3:
                        square = a * running[2, c] + b * running[3, c] - running[4, c]
                        sums[target, 2, c] += square - b * linear + d * d * zeroth
                        sums[target, 3, c] += running[0, c]
        first = last
    return sums


@compiled
def level_rows(sums: np.ndarray, size: int) -> np.ndarray:
    """The rows of each window's inverse cross-product that give the local levels.

    `sums` are the `window_sums` of the products of `size` local columns. Levels are swept before
    slopes and what repeats is skipped, so one distinct time gives the local mean. An empty window
    gives NaN.
    """
    rows = np.zeros((len(sums), size, 2 * size))
    width = 2 * size
    work, kept = np.empty((width, width)), np.empty(width, np.bool_)
    for target in range(len(sums)):
        for p in range(2):
            for q in range(2):
                for i in range(size):
                    for j in range(size):
                        work[p * size + i, q * size + j] = sums[target, p + q, i * size + j]
        for k in range(width):
            column = k if k < size else k - size
            pivot = work[k, k]
            kept[k] = pivot > _ALIASED * sums[target, 3, column * (size + 1)]
            if not kept[k]:
                continue
            scale = 1 / pivot
            for i in range(width):
                if i != k:
                    factor = work[i, k] * scale
                    for j in range(width):
                        if j != k:
                            work[i, j] -= factor * work[k, j]
                    work[i, k] = -factor
            for j in range(width):
                work[k, j] *= scale
            work[k, k] = scale
        empty = True
        for i in range(size):
            empty = empty and not kept[i]
            for j in range(width):
                if kept[i] and kept[j]:
                    rows[target, i, j] = work[i, j]
        if empty:
            rows[target] = np.nan
    return rows
