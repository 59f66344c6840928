"""The large-sample theory of the test of equal curves: Wilks's law, and the power."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import ndtr, ndtri

from mixtest.fitting.kernel.trial.arrays import Trial
from mixtest.methods.gqlr.statistic import Statistic, squares
from mixtest.nulls.chi_square import ChiSquareMixture

Covariance = Callable[[np.ndarray], np.ndarray]

# For the Epanechnikov kernel K and its convolution C = K * K: the integrals of K K, K C and C C.
_KK, _KC, _CC = 3 / 5, 1269 / 2560, 167 / 385
_MEAN = 3 / 4 - _KK / 2
_SCALE = _MEAN / (_KK - _KC + _CC / 4)


def wilks_law(trial: Trial, bandwidth: float, detail: str) -> ChiSquareMixture:
    """`r_K` times the statistic is chi-square on `0.45 r_K (arms - 1) range / bandwidth` df."""
    degrees = _SCALE * _MEAN * _windows(trial, bandwidth)
    name = f"asymptotic, scaled chi-square on {degrees:.3g} df, {detail}"
    return ChiSquareMixture.of(name, {degrees: 1.0}, 1 / _SCALE)


def large_sample_power(
    trial: Trial,
    statistic: Statistic,
    varying: bool,
    signal: np.ndarray,
    covariance: Covariance | None,
    alpha: float,
) -> float:
    """Tang's (3.9): `Phi((mu_1 - z sigma_0) / sqrt(sigma_0^2 + d))`, at the trial's means.

    With G the signal less its pooled fit, V the working and Sigma the true covariance, and D the
    derivative of the mean: `mu_1 = G' D inv(V) D G / 2` and `d = G' D inv(V) Sigma inv(V) D G`.
    `varying` says that the working variance follows the true one.
    """
    link = trial.link
    with np.errstate(divide="ignore"):
        predictor = link.clipped(link.predictor(trial.response))
    family = trial.family.variance(link.mean(predictor)) / trial.trials

    def truth(columns: np.ndarray) -> np.ndarray:
        """The covariance of the responses as the trial holds them: shares, if binomial."""
        if covariance is None:
            return family[:, None] * columns
        return covariance(columns / trial.trials[:, None]) / trial.trials[:, None]

    if varying:
        trial = replace(trial, precision=family / _diagonal(trial, truth))
    comparison = statistic.comparison(trial.linearised(predictor))
    factor, scale = comparison.factor, np.sqrt(trial.precision / family)[:, None]

    def standard(columns: np.ndarray) -> np.ndarray:
        return scale * truth(scale * columns)

    both = np.hstack(comparison.standardised(signal[:, None].astype(float)))
    shift = -np.diff(squares(factor.whiten(both)))[0] / 2
    solved = factor.solve(both)
    extra = max(-np.diff(np.sum(solved * standard(solved), axis=0))[0], 0)
    null = _windows(trial, statistic.bandwidth) * _null_variance(trial, factor.solve, standard)
    return float(ndtr((shift + ndtri(alpha) * np.sqrt(null)) / np.sqrt(null + extra)))


def _windows(trial: Trial, bandwidth: float) -> float:
    return (trial.arm_count - 1) * float(np.ptp(trial.t)) / bandwidth


def _null_variance(trial: Trial, inverse: Covariance, truth: Covariance) -> float:
    """The statistic's variance per window; `2 * 0.45 / r_K` under working independence.

    The fits see the standardised errors e, and the quadratic form sees `inverse(e)`. Only their
    moments within a row enter the leading term, and those are averaged over the rows.
    """
    weight, plain, mixed, solved = (
        _diagonal(trial, product).mean()
        for product in (
            inverse,
            truth,
            lambda columns: inverse(truth(columns)),
            lambda columns: inverse(truth(inverse(columns))),
        )
    )
    return float(
        _KK * (solved * plain + mixed**2)
        - 2 * _KC * weight * mixed * plain
        + _CC * (weight * plain) ** 2 / 2
    )


def _diagonal(trial: Trial, product: Covariance) -> np.ndarray:
    """The diagonal of a matrix that joins only rows of a subject, by probing visit by visit."""
    visits, count = trial.visits, len(trial.t)
    numbers, diagonal = np.empty(count, dtype=int), np.zeros(count)
    places = np.arange(count)
    numbers[visits.order] = places - np.maximum.accumulate(np.where(visits.later, 0, places))
    for start in range(0, visits.most, 16):
        probes = (numbers[:, None] == np.arange(start, min(start + 16, visits.most))).astype(float)
        diagonal += np.sum(probes * product(probes), axis=1)
    return diagonal
