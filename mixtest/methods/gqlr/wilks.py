"""The large-sample law of the test of equal curves."""

import numpy as np

from mixtest.fitting.kernel.trial.arrays import Trial
from mixtest.nulls.chi_square import ChiSquareMixture

# For the Epanechnikov kernel K and its convolution C = K * K: the integrals of K K, K C and C C.
KK, KC, CC = 3 / 5, 1269 / 2560, 167 / 385
_MEAN = 3 / 4 - KK / 2
_SCALE = _MEAN / (KK - KC + CC / 4)


def wilks_law(trial: Trial, bandwidth: float, detail: str) -> ChiSquareMixture:
    """`r_K` times the statistic is chi-square on `0.45 r_K (arms - 1) range / bandwidth` df."""
    degrees = _SCALE * _MEAN * windows(trial, bandwidth)
    name = f"asymptotic, scaled chi-square on {degrees:.3g} df, {detail}"
    return ChiSquareMixture.of(name, {degrees: 1.0}, 1 / _SCALE)


def windows(trial: Trial, bandwidth: float) -> float:
    return (trial.arm_count - 1) * float(np.ptp(trial.t)) / bandwidth
