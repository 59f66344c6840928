"""The compiled loops of local likelihood. Import this module only where it is used."""

import math

import numpy as np

from mixtest.compiled import compiled
from mixtest.fitting.kernel.smoother.window_loops import REACH

LINK_CODES = {"logit": 0, "probit": 1, "log": 2}
# A window is solved when a Newton step would gain less than this in log-likelihood per row.
_SETTLED = 1e-10
_MOST_STEPS = 60


@compiled
def _derivatives(link: int, eta: float, y: float) -> tuple[float, float]:
    """The log-likelihood's first derivative, and minus its second."""
    if link == 0:
        mean = 1 / (1 + math.exp(min(-eta, 300.0)))
        return y - mean, mean * (1 - mean)
    if link == 2:
        mean = math.exp(min(eta, 300.0))
        return y - mean, mean
    eta = max(-30.0, min(eta, 30.0))
    density = math.exp(-eta * eta / 2) / math.sqrt(2 * math.pi)
    up = 2 * density / math.erfc(-eta / math.sqrt(2))
    down = 2 * density / math.erfc(eta / math.sqrt(2))
    return y * up - (1 - y) * down, y * up * (up + eta) + (1 - y) * down * (down - eta)


@compiled
def _log_likelihood(link: int, eta: float, y: float) -> float:
    if link == 0:
        return y * eta - max(eta, 0.0) - math.log1p(math.exp(-abs(eta)))
    if link == 2:
        return y * eta - math.exp(min(eta, 300.0))
    scaled = max(-30.0, min(eta, 30.0)) / math.sqrt(2)
    return y * math.log(math.erfc(-scaled) / 2) + (1 - y) * math.log(math.erfc(scaled) / 2)


@compiled
def row_terms(link: int, eta: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Each row's log-likelihood, its derivative and minus its second derivative."""
    terms = np.empty((3, len(eta)))
    for row in range(len(eta)):
        terms[0, row] = _log_likelihood(link, eta[row], y[row])
        terms[1, row], terms[2, row] = _derivatives(link, eta[row], y[row])
    return terms


@compiled
def _window_likelihood(
    link: int, rows: np.ndarray, node: float, bandwidth: float, level: float, slope: float
) -> float:
    total = 0.0
    for row in range(len(rows)):
        u = (rows[row, 0] - node) / bandwidth
        eta = rows[row, 3] + level + slope * u
        total += (1 - u * u) * rows[row, 2] * _log_likelihood(link, eta, rows[row, 1])
    return total


@compiled
def solve_windows(
    link: int,
    rows: np.ndarray,
    nodes: np.ndarray,
    bandwidth: float,
    lines: np.ndarray,
    start: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Maximise each node's kernel-weighted likelihood over a line.

    `rows` are sorted by time, and hold time, response, weight, offset and covariates. `lines` holds
    a level and a slope per node to start from; where they are NaN the last node's are used, or the
    level `start`. The results are the lines, and the levels' derivatives in the coefficients,
    negated.

    In a separated window the line diverges while the likelihood settles, so the rule for stopping
    looks at the likelihood.
    """
    width, reach = rows.shape[1] - 4, REACH * bandwidth
    lines, derivatives = lines.copy(), np.zeros((len(nodes), width))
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
                score, curve = _derivatives(
                    link, window[row, 3] + level + slope * u, window[row, 1]
                )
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
                derivatives[index, column] = sums[0, column] / h0 - centre * tilt
            gain, step = lift * g0 + turn * g1, 1.0
            # A step that moves no predictor by more than 1 is sure to go uphill.
            if abs(lift) + abs(turn) > 1:
                before = _window_likelihood(link, window, node, bandwidth, level, slope)
                while step * (abs(lift) + abs(turn)) > 1 and not before < _window_likelihood(
                    link, window, node, bandwidth, level + step * lift, slope + step * turn
                ):
                    step /= 2
            level, slope = level + step * lift, slope + step * turn
            if gain < _SETTLED * mass:
                break
        lines[index, 0], lines[index, 1] = level, slope
    return lines, derivatives
