"""The errors written out as matrices of rows by rows, from their definitions."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from tests import dense

# Each structure's term on `visits()`, and parameters as a fit lists them.
TERMS = {
    "ar1(visit | id)": [-0.4],
    "ar1(t | id)": [0.5],
    "ar1(I(3 * visit) | id)": [-0.8],
    "ar1(I(2 * visit + (visit > 2)) | id)": [-0.7],
    "ar1(round(t) | id, nugget=True)": [0.6, 0.3],
    "ar1(visit | id, nugget=True)": [-0.6, 0.2],
    "ar1(row)": [0.7],
    "arma(visit | id, p=2)": [0.5, -0.3],
    "arma(visit | id, q=2)": [0.4, 0.3],
    "arma(visit | id, p=1, q=1)": [0.7, -0.3],
    "exchangeable(id)": [-0.1],
    "spread(x + arm)": [0.2, -0.3],
    "spread(t) + weights(w) + ar1(t | id)": [0.1, 0.4],
    "spread(arm) + unstructured(I(visit %/% 2) | id:half)": [0.3, 1, 2, 1.5, 0.5, -0.2, 0.3],
}


def visits(seed=0, subjects=14, missed=0.25, shuffled=True):
    """Six planned visits, some missed, with exact times, raters, schools and weights."""
    rng = np.random.default_rng(seed)
    subject, visit = np.indices((subjects, 6)).reshape(2, -1)
    count, own = len(visit), rng.normal(size=(2, subjects))[:, subject]
    t, x, rater = (
        visit + rng.uniform(-0.45, 0.45, count),
        rng.normal(size=count),
        rng.integers(0, 5, count),
    )
    errors = lfilter([1], [1, -0.5], rng.normal(size=count)) * np.exp(0.1 * visit)
    y = np.sin(t) + x + own[0] + 0.4 * own[1] * t + rng.normal(size=5)[rater] + errors
    data = pd.DataFrame({"y": y, "t": t, "x": x, "visit": visit, "id": subject, "rater": rater})
    data = data.assign(
        school=subject // 3, half=visit % 2, row=np.arange(count), w=rng.uniform(0.5, 3, count),
        arm=np.where(subject % 2, "a", "b"),
    )  # fmt: skip
    data = data[rng.random(count) >= missed]
    return data.sample(frac=1, random_state=seed) if shuffled else data


def uncorrelated(seed):
    """25 subjects at six visits, with random intercepts and independent errors."""
    rng, (subject, t) = np.random.default_rng(seed), np.indices((25, 6)).reshape(2, -1)
    return pd.DataFrame(
        {"y": rng.normal(size=25)[subject] + rng.normal(size=150), "t": t, "id": subject}
    )


def autocorrelations(ar, ma, lags):
    """From the weights of the process's infinite moving average."""
    weights = lfilter(np.r_[1, ma], np.r_[1, -np.array(ar)], np.eye(1, 3000)[0])
    covariances = np.array([weights[: 3000 - lag] @ weights[lag:] for lag in range(lags.max() + 1)])
    return covariances[lags] / covariances[0]


def error_matrix(errors, count, values):
    """S R S, with the first visit's variance of `unstructured` taken as 1."""
    values, series = np.asarray(values, float), errors.series
    scales = np.ones(count) if errors.weights is None else errors.weights**-0.5
    if errors.spread:
        slopes, values = np.split(values, [len(errors.spread.names)])
        scales = scales * np.exp(errors.spread.matrix @ slopes)
    if series is None:
        return np.diag(scales**2)
    lags, name = np.abs(series.times[:, None] - series.times), series.term.name
    if name == "unstructured":
        size = len(series.visits)
        table = np.ones((size, size))
        table[np.triu_indices(size, 1)] = table.T[np.triu_indices(size, 1)] = values[size:]
        matrix = table[np.ix_(series.times, series.times)]
        scales = scales * np.sqrt(values[:size] / values[0])[series.times]
    elif name == "arma":
        matrix = autocorrelations(*np.split(values, [series.orders[0]]), lags.astype(int))
    elif name == "ar1":
        matrix = values[0] ** lags * (1 - values[1] if series.nugget else 1)
    else:
        matrix = np.full(lags.shape, values[0])
    matrix = np.where(np.eye(count), 1, matrix * (series.groups[:, None] == series.groups))
    return matrix * np.outer(scales, scales)


def total(design, matrices, values):
    """V, from each component's ratios to the residual variance."""
    random = sum(map(dense.term_covariance, design.components, matrices))
    return error_matrix(design.errors, design.n_obs, values) + random


def of_fit(fit):
    """V over the residual variance, from what the fit reports."""
    estimates = fit._estimates
    ratios = [matrix / estimates.residual_variance for matrix in estimates.covariances]
    return total(fit._design, ratios, fit.errors.estimate)
