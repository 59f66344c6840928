"""The compiled loops of local likelihood."""

from collections.abc import Callable
from functools import cache

import numpy as np

from mixtest.compiled import compiled
from mixtest.fitting.kernel.smoother.window_loops import REACH
from mixtest.fitting.links import Link

# A window is solved when a Newton step would gain less than this in log-likelihood per row.
_SETTLED = 1e-10
_MOST_STEPS = 60


@cache
def row_terms(link: Link) -> Callable[..., np.ndarray]:
    """The loop that gives each row's log-likelihood, its derivative and minus its second."""
    terms_of = link.terms

    def loop(eta: np.ndarray, y: np.ndarray) -> np.ndarray:
        terms = np.empty((3, len(eta)))
        for row in range(len(eta)):
            terms[0, row], terms[1, row], terms[2, row], _ = terms_of(eta[row], y[row])
        return terms

    return compiled(loop, link.name)


@cache
def window_solver(link: Link) -> Callable[..., tuple[np.ndarray, np.ndarray]]:
    """The loop that maximises each node's kernel-weighted likelihood over a line.

    `rows` are sorted by time, and hold time, response, weight, offset and covariates. `lines` holds
    a level and a slope per node to start from; where they are NaN the last node's are used, or the
    level `start`. The results are the lines, and the levels' derivatives in the coefficients,
    negated.

    In a separated window the line diverges while the likelihood settles, so the rule for stopping
    looks at the likelihood.
    """
    terms_of = link.terms

    def loop(
        rows: np.ndarray, nodes: np.ndarray, bandwidth: float, lines: np.ndarray, start: float
    ) -> tuple[np.ndarray, np.ndarray]:
        def height(window: np.ndarray, node: float, level: float, slope: float) -> float:
            total = 0.0
            for row in range(len(window)):
                u = (window[row, 0] - node) / bandwidth
                eta = window[row, 3] + level + slope * u
                total += (1 - u * u) * window[row, 2] * terms_of(eta, window[row, 1])[0]
            return total

        width, reach = rows.shape[1] - 4, REACH * bandwidth
        lines, pulls = lines.copy(), np.zeros((len(nodes), width))
        sums = np.zeros((2, width))
        first = last = 0
        for index, node in enumerate(nodes):
            while first < len(rows) and node - rows[first, 0] >= reach:
                first += 1
            while last < len(rows) and rows[last, 0] - node < reach:
                last += 1
            window = rows[first:last]
            level, slope = lines[index, 0], lines[index, 1]
            if np.isnan(level) and index > 0 and node - nodes[index - 1] < bandwidth / 4:
                slope = lines[index - 1, 1]
                level = lines[index - 1, 0] + slope * (node - nodes[index - 1]) / bandwidth
            # A diverged line is no place to start from: its weights have underflowed.
            if not abs(level - start) + abs(slope) < 8 or window[0, 0] == window[-1, 0]:
                level, slope = start, 0.0
            for _ in range(_MOST_STEPS):
                g0 = g1 = h0 = h1 = h2 = mass = 0.0
                sums[:] = 0.0
                for row in range(len(window)):
                    u = (window[row, 0] - node) / bandwidth
                    weight = (1 - u * u) * window[row, 2]
                    score, curve = terms_of(window[row, 3] + level + slope * u, window[row, 1])[1:3]
                    score, curve = weight * score, weight * curve
                    g0, g1, mass = g0 + score, g1 + score * u, mass + weight
                    h0, h1, h2 = h0 + curve, h1 + curve * u, h2 + curve * u * u
                    for column in range(width):
                        sums[0, column] += curve * window[row, 4 + column]
                        sums[1, column] += curve * u * window[row, 4 + column]
                if h0 < 1e-200:
                    break
                centre, spread = h1 / h0, h2 - h1 * h1 / h0
                inverse = 1 / spread if spread > 1e-11 * h0 else 0.0
                turn = (g1 - centre * g0) * inverse
                lift = g0 / h0 - centre * turn
                for column in range(width):
                    tilt = (sums[1, column] - centre * sums[0, column]) * inverse
                    pulls[index, column] = sums[0, column] / h0 - centre * tilt
                gain, step = lift * g0 + turn * g1, 1.0
                # A step that moves no predictor by more than 1 is sure to go uphill.
                if abs(lift) + abs(turn) > 1:
                    before = height(window, node, level, slope)
                    while step * (abs(lift) + abs(turn)) > 1 and not before < height(
                        window, node, level + step * lift, slope + step * turn
                    ):
                        step /= 2
                level, slope = level + step * lift, slope + step * turn
                if gain < _SETTLED * mass:
                    break
            lines[index, 0], lines[index, 1] = level, slope
        return lines, pulls

    return compiled(loop, link.name)
