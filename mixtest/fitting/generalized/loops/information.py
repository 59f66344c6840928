"""The information of the working linear model, which stands in for a Hessian."""

import numpy as np

from mixtest.fitting.generalized.loops.arrays import Layout, Pattern, Work
from mixtest.fitting.generalized.loops.cholesky import forward
from mixtest.fitting.generalized.loops.products import clear, sums


def inform(layout: Layout, pattern: Pattern, work: Work, has_theta: bool, out: np.ndarray) -> None:
    """V'(W - W A H^-1 A'W) V for the variates V, which end with X.

    A covariance with the derivative E has the variate Z E Z's, as in Gilmour, Thompson and Cullis's
    average information. The excess acts as the variance of an effect for each row.
    """
    variates, solved, scores, weights = work.variates, work.solved, work.terms[1], work.terms[2]
    count, weighted = len(variates), work.change
    _covariance_variates(layout, work, count - has_theta)
    if has_theta:
        for row in range(len(scores)):
            variates[count - 1, row] = scores[row]
    for a in range(len(out)):
        variate = variates[a] if a < count else layout.fixed[a - count]
        for row in range(len(weights)):
            weighted[row] = weights[row] * variate[row]
        sums(layout, work.loaded, work.scales, weighted, solved[a])
        forward(pattern, work.factor, solved[a])
        for b in range(a + 1):
            other = variates[b] if b < count else layout.fixed[b - count]
            whole = taken = 0.0
            for row in range(len(weights)):
                whole += weighted[row] * other[row]
            for j in range(solved.shape[1]):
                taken += solved[a, j] * solved[b, j] * (work.factor[j] if j < pattern.tail else 1.0)
            out[a, b] = out[b, a] = whole - taken


def _covariance_variates(layout: Layout, work: Work, count: int) -> None:
    rows, columns, values, dense = layout.rows, layout.columns, layout.values, layout.dense
    variates, totals, places, below = work.variates, work.step, layout.places, layout.below
    sparse = len(totals) - dense.shape[1]
    sums(layout, values, work.scales[:0], work.terms[1], totals)
    for a in range(count):
        clear(variates[a])
    for entry in range(len(values)):
        j = columns[entry]
        variates[places[j], rows[entry]] += values[entry] * totals[j]
    for k in range(1, layout.depth):
        later, others, targets = values[k:], totals[k:], variates[k:]
        for entry in range(len(later)):
            j = columns[entry]
            if k <= below[j]:
                targets[places[j], rows[entry]] += (
                    later[entry] * totals[j] + values[entry] * others[j]
                )
    for row in range(len(dense) if dense.shape[1] else 0):
        for j in range(dense.shape[1]):
            variates[places[sparse + j], row] += dense[row, j] * totals[sparse + j]
