"""Finding which entries the Cholesky factor has, once for a model."""

import numpy as np

from mixtest.compiled import compiled
from mixtest.fitting.generalized.loops.arrays import Pattern

# Once a column has this share of the rows that remain, LAPACK is quicker, if enough remain.
_FILLED = 0.3
_LEAST_TAIL = 32


@compiled
def eliminate(
    starts: np.ndarray, columns: np.ndarray, sparse: int, width: int, most: int, has_tail: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The bounds of the factor's sparse columns, and their rows below the diagonal.

    Z's rows are in the order of their first columns. A column has the entries of the rows that
    begin with it, those of the columns whose first entry it is, and the dense ones. Past `most`
    entries, the rest counts as dense.
    """
    bounds, indices = np.zeros(sparse + 1, np.int64), np.empty(4 * width + 8, np.uint32)
    seen, child, sibling = np.full(width, -1), np.full(width, -1), np.full(width, -1)
    row = 0
    for j in range(sparse):
        head = bounds[j]
        if head + width - j > len(indices):
            indices = np.concatenate((indices, indices))
        seen[j], stop = j, head
        first = starts[row]
        while row + 1 < len(starts) and (
            starts[row] == starts[row + 1] or columns[starts[row]] == j
        ):
            row += 1
        source, last, k = columns, starts[row], child[j]
        while True:
            for entry in range(first, last):
                if source[entry] < sparse and seen[source[entry]] != j:
                    indices[stop], seen[source[entry]] = source[entry], j
                    stop += 1
            if k < 0:
                break
            source, first, last, k = indices, bounds[k], bounds[k + 1], sibling[k]
        if stop - head > 1:
            _sort(indices[head:stop])
        for k in range(sparse, width):
            indices[stop] = k
            stop += 1
        filled = has_tail and width - j >= _LEAST_TAIL and stop - head > _FILLED * (width - j)
        if filled or stop > most:
            return bounds[: j + 1], indices[:head]
        bounds[j + 1] = stop
        if stop > head:
            parent = indices[head]
            child[parent], sibling[j] = j, child[parent]
    return bounds, indices[: bounds[-1]]


@compiled
def pair_places(
    starts: np.ndarray, columns: np.ndarray, pattern: Pattern, pairs: np.ndarray
) -> None:
    """Fill a layout's `pairs`."""
    count = 0
    for row in range(len(starts) - 1):
        for a in range(starts[row], starts[row + 1]):
            j = np.int64(columns[a])
            place = np.int64(pattern.firsts[j])
            for b in range(a + 1, starts[row + 1]):
                if j >= pattern.tail:
                    place = np.int64(pattern.heads[j]) + columns[b] - j
                while j < pattern.tail and pattern.indices[place] != columns[b]:
                    place += 1
                pairs[count, 0], pairs[count, 1], pairs[count, 2] = a, b, place
                count += 1


def _sort(values: np.ndarray) -> None:
    """Shell's sort, which compiles in a fraction of the time that NumPy's takes."""
    gap = 1
    while 3 * gap < len(values):
        gap = 3 * gap + 1
    while gap:
        for i in range(gap, len(values)):
            value, k = values[i], i
            while k >= gap and values[k - gap] > value:
                values[k] = values[k - gap]
                k -= gap
            values[k] = value
        gap //= 3
