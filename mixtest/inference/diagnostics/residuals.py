"""Residuals from the fitted means, which hold the predicted random effects."""

import numpy as np
from scipy.special import ndtri

from mixtest.fitting.estimates import Estimates
from mixtest.fitting.families import Discrete
from mixtest.matrices.design import Design

KINDS = ("response", "pearson", "normalized")
# A distribution function is rounding this near to 1, which is about 8 standard deviations.
_EDGE = 1e-15


def gaussian_residuals(
    design: Design, estimates: Estimates, mean: np.ndarray, kind: str
) -> np.ndarray:
    residuals = design.response - mean
    if kind == "response":
        return residuals
    errors = estimates.errors_in(design)
    residuals /= np.sqrt(estimates.residual_variance)
    return residuals / np.sqrt(errors.variances) if kind == "pearson" else errors.whiten(residuals)


def count_residuals(
    design: Design, family: Discrete, mean: np.ndarray, kind: str, generator: np.random.Generator
) -> np.ndarray:
    """The normalized ones are Dunn and Smyth's, "Randomized quantile residuals"."""
    counts, trials = design.response, design.trials
    if kind != "normalized":
        residuals = counts / trials - mean
        if kind == "response":
            return residuals
        with np.errstate(divide="ignore", invalid="ignore"):  # a mean may round to 0 or 1
            return np.where(residuals, residuals / np.sqrt(family.variance(mean) / trials), 0)
    below = np.where(counts > 0, family.at_most(np.maximum(counts - 1, 0), mean, trials), 0)
    chances = below + generator.random(len(mean)) * (family.at_most(counts, mean, trials) - below)
    return ndtri(np.clip(chances, _EDGE, 1 - _EDGE))
