"""A family's terms for many rows, and the negative binomial's part that is free of the mean."""

from functools import cache
from typing import Any

import numpy as np

from mixtest.compiled import callback
from mixtest.fitting.elementary import log1p, log1p_rest
from mixtest.fitting.families import Discrete

_SIGNATURE = "void(f8[::1], f8[::1], f8[::1], f8, f8[:, ::1])"
_SUMMED = 256


@cache
def row_densities(family: Discrete) -> Any:
    """The loop that writes a column of five terms for each predictor. `y` is per trial."""
    density = family.density()

    def loop(
        predictor: np.ndarray, y: np.ndarray, trials: np.ndarray, excess: float, out: np.ndarray
    ) -> None:
        for i in range(len(predictor)):
            count = trials[i]
            height, score, weight, change, slope = density(predictor[i], y[i], excess)
            out[0, i], out[1, i], out[2, i] = count * height, count * score, count * weight
            out[3, i], out[4, i] = count * change, slope

    return callback(loop, _SIGNATURE, f"_{family.name}_{family.link.name}")


def rising(counts: np.ndarray, excess: float) -> tuple[float, float]:
    """The sum of log(1 + j excess) over j below each count, and its slope in the excess.

    Unlike a difference of log gamma functions, it stays accurate near the Poisson limit. Far terms
    are summed by Euler and Maclaurin's formula.
    """
    most = 0.0
    for count in counts:
        most = max(most, count)
    heights, slopes = np.zeros(_SUMMED + 1), np.zeros(_SUMMED + 1)
    for j in range(int(min(most, _SUMMED))):
        heights[j + 1] = heights[j] + log1p(j * excess)
        slopes[j + 1] = slopes[j] + j / (1 + j * excess)
    height = slope = 0.0
    start = _antidifference(float(_SUMMED), excess)
    for count in counts:
        height += heights[int(min(count, _SUMMED))]
        slope += slopes[int(min(count, _SUMMED))]
        if count > _SUMMED:
            end = _antidifference(count, excess)
            height, slope = height + (end[0] - start[0]), slope + (end[1] - start[1])
    return height, slope


def _antidifference(j: float, excess: float) -> tuple[float, float]:
    x = j * excess
    logarithm, share = log1p(x), 1 / (1 + x)
    rest = log1p_rest(x, logarithm)
    height = j * (logarithm - x * rest) - logarithm / 2 + excess * share / 12
    return height, j * j * rest - j * share / 2 + share * share / 12
