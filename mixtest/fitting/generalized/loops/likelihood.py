"""The log-likelihood and its exact gradient, by Laplace's method or quadrature, for a batch.

Bars are posterior means, which under Laplace are the values at the mode. With S as H's inverse or
what quadrature puts in its place, p = diag(A S A'), c = t p / 2, g = A's - u and E = dA,

    v = H^-1 (A'c - bar g),   d = W A v - c
    in the coefficients:  X'(bar s + d)
    in an entry of L:     bar(s'E u) + d'E u - s'E v - tr(S A'W E)
    in the excess:        sum bar dl - p'dw / 2 - v'A'ds
"""

from typing import Any

import numpy as np

from mixtest.compiled import compiled
from mixtest.fitting.elementary import exp
from mixtest.fitting.generalized.loops.arrays import Grid, Layout, Pattern, Work
from mixtest.fitting.generalized.loops.cholesky import invert, log_determinant, solve
from mixtest.fitting.generalized.loops.densities import rising
from mixtest.fitting.generalized.loops.information import inform
from mixtest.fitting.generalized.loops.mode import find_mode
from mixtest.fitting.generalized.loops.products import clear, load, sandwich, sums, times
from mixtest.fitting.generalized.loops.quadrature import integrate


def _evaluate(
    layout: Layout, pattern: Pattern, grid: Grid, work: Work, density: Any, potrf: Any, potri: Any,
    points: np.ndarray, has_theta: bool, responses: np.ndarray, remembered: np.ndarray,
    which: np.ndarray, tolerance: float, values: np.ndarray, gradients: np.ndarray,
    informed: np.ndarray, informations: np.ndarray,
) -> None:  # fmt: skip
    """Points hold L, then the excess if there is one, then the coefficients.

    Point i belongs to row `which[i]` of the responses and of the `remembered` modes.
    """
    split = points.shape[1] - len(layout.fixed)
    for i in range(len(points)):
        point, y, gradient, last = (
            points[i],
            responses[which[i]],
            gradients[i],
            remembered[which[i]],
        )
        excess = point[split - 1] if has_theta else 0.0
        _begin(layout, work, point, last)
        gain = find_mode(layout, pattern, work, density, potrf, y, excess, tolerance)
        for j in range(len(last)):
            loading = point[layout.places[j]]
            last[j] = work.modes[j] * (1 / loading + loading) if np.isfinite(gain) else 0.0
        values[i] = gain
        if not np.isfinite(gain):
            continue
        if len(grid.rows):
            value, slope = integrate(layout, pattern, grid, work, density, y, excess)
        else:
            invert(pattern, work.factor, work.inverse, potri)
            value, slope = _at_mode(layout, work, gain)
        sandwich(layout, pattern, work, gradient)
        value -= log_determinant(pattern, work.factor) + _move_of_mode(layout, pattern, work)
        if has_theta:
            height, own = rising(y, excess)
            value, gradient[split - 1] = value + height, slope + own + _in_excess(work, y, excess)
        _collect(layout, work, gradient)
        values[i] = value
        if informed[i]:
            inform(layout, pattern, work, has_theta, informations[i])


evaluate = compiled(_evaluate, reordered=True)


def _begin(layout: Layout, work: Work, point: np.ndarray, last: np.ndarray) -> None:
    """Modes are remembered in the form that, for an average level, does not change with L."""
    predictor, fixed = work.predictor, layout.fixed
    load(layout, work, point)
    for j in range(len(last)):
        loading = point[layout.places[j]]
        work.modes[j] = last[j] / (1 / loading + loading)
    times(layout, work, work.modes, predictor)
    for row in range(len(predictor)):
        predictor[row] += layout.offset[row]
    for a in range(len(fixed)):
        coefficient = point[len(point) - len(fixed) + a]
        for row in range(len(predictor)):
            predictor[row] += coefficient * fixed[a, row]


def _at_mode(layout: Layout, work: Work, gain: float) -> tuple[float, float]:
    """What `integrate` gives and writes, for one node."""
    terms, modes, slope = work.terms, work.modes, 0.0
    height = squares = 0.0
    for j in range(len(modes)):
        squares += modes[j] * modes[j]
        work.drift[j] = 0
    for row in range(len(work.scores)):
        height, slope = height + terms[0, row], slope + terms[4, row]
        work.scores[row] = terms[1, row] - terms[2, row] * work.change[row]
    for entry in range(len(work.adjoint)):
        work.adjoint[entry] = work.scores[layout.rows[entry]] * modes[layout.columns[entry]]
    return height + gain - squares / 2, slope


def _move_of_mode(layout: Layout, pattern: Pattern, work: Work) -> float:
    """Leave v in `step` and A v in `change`; give what the mode's last step adds to log det / 2."""
    terms, change, added = work.terms, work.change, 0.0
    for row in range(len(change)):
        pull = terms[3, row] * work.spread[row] / 2
        added += pull * change[row]
        terms[1, row] -= terms[2, row] * change[row]
        change[row] = pull
    sums(layout, work.loaded, work.scales, change, work.step)
    for j in range(len(work.step)):
        work.step[j] -= work.drift[j]
    solve(pattern, work.factor, work.step)
    times(layout, work, work.step, change)
    return added


def _in_excess(work: Work, y: np.ndarray, excess: float) -> float:
    terms, total = work.terms, 0.0
    for row in range(len(y)):
        mean = exp(work.predictor[row])
        share = 1 / (1 + excess * mean)
        bend = y[row] * share - 2 * terms[2, row]
        total += mean * share * (work.change[row] * terms[1, row] - work.spread[row] * bend / 2)
    return total


def _collect(layout: Layout, work: Work, gradient: np.ndarray) -> None:
    """Add the derivatives in the coefficients and in L."""
    rows, columns, dense, fixed = layout.rows, layout.columns, layout.dense, layout.fixed
    terms, modes, moves, places = work.terms, work.modes, work.step, layout.places
    scores, adjoint, whole, totals = terms[1], work.adjoint, work.change, work.drift
    sparse = len(modes) - dense.shape[1]
    for row in range(len(whole)):
        whole[row] = terms[2, row] * whole[row] - terms[3, row] * work.spread[row] / 2
    for entry in range(len(adjoint)):
        row, j = rows[entry], columns[entry]
        adjoint[entry] += whole[row] * modes[j] - scores[row] * moves[j]
    for row in range(len(whole)):
        whole[row] += work.scores[row]
    for k in range(layout.depth):
        clear(totals)
        values = layout.values[k:]
        for entry in range(len(values)):
            totals[columns[entry]] += adjoint[entry] * values[entry]
        for j in range(sparse):
            if k <= layout.below[j]:
                gradient[places[j] + k] += totals[j]
    if sparse < len(modes):
        for vector, factors, sign in ((whole, modes, 1.0), (scores, moves, -1.0)):
            sums(layout, layout.values[:0], work.scales[:0], vector, totals)
            for j in range(sparse, len(modes)):
                gradient[places[j]] += sign * totals[j] * factors[j]
    for a in range(len(fixed)):
        total = 0.0
        for row in range(len(whole)):
            total += fixed[a, row] * whole[row]
        gradient[len(gradient) - len(fixed) + a] = total
