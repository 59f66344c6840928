"""The power of the test of equal curves, by Tang's large-sample formula."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import ndtr, ndtri

from mixtest.errors import MixtestError
from mixtest.fitting.kernel.options import check_bandwidth
from mixtest.fitting.kernel.trial.arrays import Trial
from mixtest.fitting.kernel.trial.layout import read_trial
from mixtest.inference.power.truth import Truth
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.methods.base import Method
from mixtest.methods.gqlr.method import GQLR
from mixtest.methods.gqlr.refusals import check_overlap
from mixtest.methods.gqlr.statistic import Statistic, squares
from mixtest.methods.gqlr.wilks import CC, KC, KK, windows

Covariance = Callable[[np.ndarray], np.ndarray]


def power_by_formula(method: Method, truth: Truth, ratios: list[float], alpha: float) -> float:
    """That of `power(large_sample=True)`."""
    if not isinstance(method, GQLR) or truth.signal is None or ratios != [0]:
        raise MixtestError(
            "large_sample=True is Tang's formula, for method gqlr with signal= alone."
        )
    if truth.family.counted and truth.covariances(0):
        raise MixtestError(
            "For counts and yes/no outcomes, large_sample=True needs independent rows. Set "
            "nuisance= to 0, or simulate."
        )
    hypothesis = truth.hypothesis.with_response(truth.mean() * truth.hypothesis.full.trials)
    covariance = None if truth.family.counted else truth.times_covariance
    return large_sample_power(method, hypothesis, truth.signal, covariance, alpha)


def large_sample_power(
    method: GQLR,
    hypothesis: Hypothesis,
    signal: np.ndarray,
    covariance: Covariance | None,
    alpha: float,
) -> float:
    """Tang's (3.9): `Phi((mu_1 - z sigma_0) / sqrt(sigma_0^2 + d))`.

    With G the signal less its pooled fit, V the working and Sigma the true covariance, and D the
    derivative of the mean: `mu_1 = G' D inv(V) D G / 2` and `d = G' D inv(V) Sigma inv(V) D G`.

    The hypothesis has the null means as its response, and `signal` is on the link's scale.
    `covariance` multiplies columns by the responses' true covariance; None stands for independent
    rows with the family's variance (1, if Gaussian).
    """
    if isinstance(method.bandwidth, str):
        raise MixtestError(
            "The large-sample power needs a bandwidth: give GQLR(bandwidth=) a number."
        )
    if method._known_correlation is None:
        raise MixtestError("The large-sample power needs the working correlation's rho=.")
    layout = read_trial(hypothesis.full, method.link)
    check_overlap(layout)
    trial = layout.trial
    if not trial.response.any():
        trial = replace(trial, response=trial.link.mean(trial.offset))
    check_bandwidth(trial, method.bandwidth)
    statistic = Statistic(method.bandwidth, method._known_correlation, ratio=False, scaled=False)
    link = trial.link
    with np.errstate(divide="ignore"):
        predictor = link.clipped(link.predictor(trial.response))
    family = trial.family.variance(link.mean(predictor)) / trial.trials

    def truth(columns: np.ndarray) -> np.ndarray:
        """The covariance of the responses as the trial holds them: shares, if binomial."""
        if covariance is None:
            return family[:, None] * columns
        return covariance(columns / trial.trials[:, None]) / trial.trials[:, None]

    if method.variance != "constant":  # the working variance follows the true one
        trial = replace(trial, precision=family / _diagonal(trial, truth))
    comparison = statistic.comparison(trial.linearised(predictor))
    factor, scale = comparison.factor, np.sqrt(trial.precision / family)[:, None]

    def standard(columns: np.ndarray) -> np.ndarray:
        return scale * truth(scale * columns)

    both = np.hstack(comparison.standardised(signal[:, None].astype(float)))
    shift = -np.diff(squares(factor.whiten(both)))[0] / 2
    solved = factor.solve(both)
    extra = max(-np.diff(np.sum(solved * standard(solved), axis=0))[0], 0)
    null = windows(trial, statistic.bandwidth) * _null_variance(trial, factor.solve, standard)
    return float(ndtr((shift + ndtri(alpha) * np.sqrt(null)) / np.sqrt(null + extra)))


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
        KK * (solved * plain + mixed**2)
        - 2 * KC * weight * mixed * plain
        + CC * (weight * plain) ** 2 / 2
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
