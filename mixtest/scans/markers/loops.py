"""The scan's compiled loops over people. Markers run along the last axis, for the vector units."""

import numpy as np


def fill_in(read: np.ndarray, centred: bool, dosages: np.ndarray, summary: np.ndarray) -> None:
    """Copy what was `read`, with each marker's mean where it is NaN or far below 0.

    The mean is taken off if `centred`. The rows of `summary` get the number missing; the minor
    count, which is the least total distance from one of the genotypes 0, 1 and 2; and the sum of
    squares about the mean.
    """
    people, markers = dosages.shape
    called, total = np.zeros(markers), np.zeros(markers)
    from_one, spread = np.zeros(markers), np.zeros(markers)
    for person in range(people):
        row = dosages[person]
        for marker in range(markers):
            row[marker] = read[person, marker]
        for marker in range(markers):
            known = row[marker] > -1
            called[marker] += 1.0 if known else 0.0
            total[marker] += row[marker] if known else 0.0
            from_one[marker] += abs(row[marker] - 1) if known else 0.0
    mean = total / np.maximum(called, 1)
    origin = mean * (0.0 if centred else 1.0)
    for person in range(people):
        row = dosages[person]
        for marker in range(markers):
            gap = row[marker] - mean[marker] if row[marker] > -1 else 0.0
            spread[marker] += gap * gap
            row[marker] = gap + origin[marker]
    for marker in range(markers):
        summary[0, marker] = people - called[marker]
        minor = min(total[marker], 2 * called[marker] - total[marker])
        summary[1, marker] = min(minor, from_one[marker])
        summary[2, marker] = spread[marker]


def add_pairs(
    dosages: np.ndarray,
    values: np.ndarray,
    columns: np.ndarray,
    pairs: np.ndarray,
    weights: np.ndarray,
    edges: np.ndarray,
    gram: np.ndarray,
) -> None:
    """Add w g_i g_j b_i b_j' for the pairs (i, j), which have the same columns between `edges`."""
    size, markers = values.shape[1], dosages.shape[1]
    longest = (edges[1:] - edges[:-1]).max()
    outer, products = np.empty((longest, size * size)), np.empty((longest, markers))
    sums = np.empty((size * size, markers))
    for run in range(len(edges) - 1):
        start, count = edges[run], edges[run + 1] - edges[run]
        for place in range(count):
            i, j = pairs[start + place, 0], pairs[start + place, 1]
            for a in range(size):
                for b in range(size):
                    outer[place, a * size + b] = (
                        weights[start + place] * values[i, a] * values[j, b]
                    )
            left, right, product = dosages[i], dosages[j], products[place]
            for marker in range(markers):
                product[marker] = left[marker] * right[marker]
        np.dot(outer[:count].T, products[:count], sums)
        for a in range(size):
            for b in range(size):
                target = gram[columns[pairs[start, 0], a], columns[pairs[start, 1], b]]
                source = sums[a * size + b]
                for marker in range(markers):
                    target[marker] += source[marker]


def add_rows(
    dosages: np.ndarray,
    values: np.ndarray,
    columns: np.ndarray,
    dense: np.ndarray,
    edges: np.ndarray,
    linear: np.ndarray,
) -> None:
    """Add g_i b_i u_i' for the rows i, which have the same columns between `edges`."""
    size, markers = values.shape[1], dosages.shape[1]
    scaled = np.empty(((edges[1:] - edges[:-1]).max(), size * markers))
    sums = np.empty((size * markers, dense.shape[1]))
    for run in range(len(edges) - 1):
        start, stop = edges[run], edges[run + 1]
        for row in range(start, stop):
            own = dosages[row]
            for a in range(size):
                value, part = values[row, a], scaled[row - start, a * markers :]
                for marker in range(markers):
                    part[marker] = value * own[marker]
        np.dot(scaled[: stop - start].T, dense[start:stop], sums)
        for a in range(size):
            for marker in range(markers):
                target, source = linear[marker, columns[start, a]], sums[a * markers + marker]
                for place in range(len(source)):
                    target[place] += source[place]
