"""Literal versions of the kernel estimators, with matrices of rows by rows."""

import numpy as np
from scipy import optimize, stats


def smoother(t, bandwidth, weights=None, groups=None, local=None):
    count = len(t)
    weights = np.ones(count) if weights is None else weights
    groups = np.zeros(count) if groups is None else groups
    local = np.ones((count, 1)) if local is None else local
    matrix = np.zeros((count, count))
    for row in range(count):
        u = (t - t[row]) / bandwidth
        root = np.sqrt(np.maximum(1 - u**2, 0) * weights * (groups == groups[row]))
        columns = root[:, None] * np.hstack([local, local * u[:, None]])
        matrix[row] = local[row] @ np.linalg.pinv(columns, rcond=1e-9)[: local.shape[1]] * root
    return matrix


def partially_linear(matrix, x, y, weights=None):
    """The coefficients and the residuals."""
    root = np.ones(len(y)) if weights is None else np.sqrt(weights)
    rough, rest = x - matrix @ x, y - matrix @ y
    coefficients = np.linalg.lstsq(root[:, None] * rough, root * rest, rcond=None)[0]
    return coefficients, rest - rough @ coefficients


def local_likelihood(t, y, offset, bandwidth, link, groups):
    """Each row's curve, by Fisher scoring on the kernel-weighted likelihood of a line."""
    u = (t - t[:, None]) / bandwidth
    kernel = np.maximum(1 - u**2, 0) * (groups == groups[:, None])
    basis = np.stack([np.ones_like(u), u], axis=2) * (kernel > 0)[..., None]
    lines = np.zeros((len(t), 2))
    for _ in range(14):
        mean, slope, variance = moments(offset + np.einsum("ijk,ik->ij", basis, lines), link)
        information = (basis.mT * (kernel * slope**2 / variance)[:, None]) @ basis
        score = np.einsum("ijk,ij->ik", basis, kernel * slope * (y - mean) / variance)
        lines += np.linalg.solve(information, score[..., None])[..., 0]
    return lines[:, 0]


def moments(predictor, link):
    """The mean, its derivative and the variance."""
    if link == "log":
        return (np.exp(predictor),) * 3
    law = stats.logistic if link == "logit" else stats.norm
    mean = law.cdf(predictor)
    return mean, law.pdf(predictor), mean * (1 - mean)


def profile_likelihood(t, x, y, offset, bandwidth, link, groups):
    """The coefficient of one covariate, the predictor and the log-likelihood, by a search."""

    def fit(coefficient):
        known = offset + coefficient * x
        predictor = known + local_likelihood(t, y, known, bandwidth, link, groups)
        mean = moments(predictor, link)[0]
        law = stats.poisson(mean) if link == "log" else stats.bernoulli(mean)
        return coefficient, predictor, law.logpmf(y).sum()

    return fit(optimize.minimize_scalar(lambda b: -fit(b)[2], bounds=(-1, 2)).x)


def correlation(data, share, rate):
    t, subjects = data.t.to_numpy(), data.id.to_numpy()
    matrix = share * np.exp(-rate * np.abs(t - t[:, None])) * (subjects == subjects[:, None])
    np.fill_diagonal(matrix, 1)
    return matrix


def both_residuals(data, y, bandwidth, weights=None):
    """Of the pooled fit, and of the arms' fit."""
    t, x = data.t.to_numpy(), data[["x"]].to_numpy()
    matrices = (smoother(t, bandwidth, weights, groups) for groups in (None, data.arm.to_numpy()))
    return [partially_linear(matrix, x, y, weights)[1] for matrix in matrices]
