"""Choosing a trial's bandwidth, by GCV or by cross-validation over subjects."""

import numpy as np

from mixtest.fitting.kernel.folds import deal_folds
from mixtest.fitting.kernel.profile import profile
from mixtest.fitting.kernel.smoother.local_linear import LocalLinear, Timeline
from mixtest.fitting.kernel.smoother.partially_linear import (
    PartiallyLinear,
    best_bandwidth,
    candidate_bandwidths,
    gcv_bandwidth,
    merged,
)
from mixtest.fitting.kernel.trial.arrays import Trial

# Shares of the time range: the bandwidth of the first fit, and the widest that a test takes.
_PILOT = 1 / 4
_WIDEST_TESTED = 1 / 3


def fitting_bandwidth(trial: Trial, rule: str, folds: int) -> float:
    """The best for the curves. Binomial and Poisson trials are linearised at a first fit."""
    pilot = np.zeros_like(trial.t)
    if not trial.linear:
        pilot = profile(trial, _PILOT * np.ptp(trial.t)).predictor
    working = trial.linearised(pilot)
    if rule == "gcv":
        return gcv_bandwidth(working.timeline(), working.covariates, working.response)
    candidates = candidate_bandwidths(working.timeline())
    errors = validation_errors(working, candidates, deal_folds(trial, folds))
    return best_bandwidth(candidates, errors)


def pooled_bandwidth(trial: Trial, rule: str, folds: int) -> float:
    """The best for the pooled curve, which does not see how the arms' responses differ.

    A bandwidth that suited the arms' own curves would follow their chance differences, and the
    test would reject too often. The choice is capped, since arms can differ in opposite ways about
    a flat pooled curve, and widened until the arms' curves spend at most a quarter of the rows.
    """
    extent = float(np.ptp(trial.t))
    chosen = min(fitting_bandwidth(trial.pooled(), rule, folds), _WIDEST_TESTED * extent)
    return widened(merged(trial.timeline()), chosen, extent)


def widened(line: Timeline, bandwidth: float, extent: float) -> float:
    """The bandwidth, or a wider one at which the curves spend at most a quarter of the rows."""
    while bandwidth < extent and LocalLinear(line, bandwidth).trace > len(line.cells) / 4:
        bandwidth *= 1.25
    return bandwidth


def validation_errors(working: Trial, bandwidths: np.ndarray, folds: np.ndarray) -> np.ndarray:
    """The weighted squared error of predicting each fold's rows from the other folds."""
    errors, response = np.zeros(len(bandwidths)), working.response - working.response.mean()
    for fold in range(folds.max() + 1):
        rest, held = working.take(folds != fold), working.take(folds == fold)
        line, seen = rest.timeline(), response[folds != fold]
        for index, bandwidth in enumerate(bandwidths):
            fit = PartiallyLinear.of(LocalLinear(line, bandwidth), rest.covariates)
            coefficients = fit.solve(seen)[0]
            curves = fit.smoother.curves(
                line.sums(seen - rest.covariates[:, fit.kept] @ coefficients)
            )
            missed = response[folds == fold] - held.covariates[:, fit.kept] @ coefficients
            for arm, part in enumerate(line.segments):
                rows = held.arms == arm
                missed[rows] -= np.interp(held.t[rows], line.times[part], curves[part, 0, 0])
            errors[index] += held.weights @ missed**2
    return errors
