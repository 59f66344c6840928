"""Newton's method for the u that maximises h = sum l - u'u / 2."""

from typing import Any

import numpy as np

from mixtest.fitting.generalized.loops.arrays import Layout, Pattern, Work
from mixtest.fitting.generalized.loops.cholesky import factorise, solve
from mixtest.fitting.generalized.loops.products import assemble, times

_MOST_STEPS = 400
_PATIENCE = 25
# Below this, a step that has stopped shrinking is rounding.
_ROUNDING = 1e-6


def find_mode(
    layout: Layout, pattern: Pattern, work: Work, density: Any, potrf: Any, y: np.ndarray,
    excess: float, tolerance: float,
) -> float:  # fmt: skip
    """Move the `modes` and the `predictor` until no row changes by more than the tolerance.

    The last step is taken too, but the terms and the factor are from before it. The result is what
    it adds to h + u'u / 2, or NaN if the search failed.

    A step that would change a row by d > 1 is cut to 1 + log d. Where |w'| <= w, as for the logit
    and the log, that is sure to raise h. For the other links, a slow search shortens its steps.
    """
    modes, step, change, predictor = work.modes, work.step, work.change, work.predictor
    scores, weights, before = work.terms[1], work.terms[2], np.inf
    for attempt in range(_MOST_STEPS):
        density(predictor, y, layout.trials, excess, work.terms)
        assemble(layout, pattern, work)
        if not factorise(pattern, work.factor, potrf):
            break
        solve(pattern, work.factor, step)
        times(layout, work, step, change)
        longest, pull, bend = _largest(change), 0.0, 0.0
        for row in range(len(change)):
            pull, bend = pull + change[row] * scores[row], bend + weights[row] * change[row] ** 2
        gain = pull - bend / 2
        if not np.isfinite(gain):
            break
        share = 1.0 if longest <= 1 else (1 + np.log(longest)) / longest
        if attempt > _PATIENCE and longest > 0.5 and attempt % 2:
            share /= 2
        for j in range(len(step)):
            modes[j] += share * step[j]
        for row in range(len(change)):
            predictor[row] += share * change[row]
        # Rows with large counts magnify what is left of a step.
        if (
            max(longest, bend / (1 + len(step) / 1000)) < tolerance
            or _ROUNDING > longest > before / 2
        ):
            return gain
        before = longest
    return np.nan


def _largest(values: np.ndarray) -> float:
    """In size. Without the sign, floats are ordered as their bits, which vector units compare."""
    most: Any = 0
    for i in range(len(values)):
        most = max(most, np.float64(abs(values[i])).view(np.int64))
    return np.int64(most).view(np.float64)
