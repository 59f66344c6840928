"""Literal versions of the likelihood, from SciPy's laws and whole matrices."""

import numpy as np
from scipy import linalg, special, stats

from mixtest.fitting.generalized.descent import Descent


def log_density(design, predictor, excess=0.0, rows=slice(None)):
    """At a row of predictors for each of the design's rows."""
    family = design.family
    y, trials = design.response[rows, None], design.trials[rows, None]
    mean = family.link.mean(predictor)
    if family.has_trials:
        return stats.binom.logpmf(y, trials, mean)
    if excess:
        return stats.nbinom.logpmf(y, 1 / excess, 1 / (1 + excess * mean))
    return stats.poisson.logpmf(y, mean)


def covariance(components, matrices):
    """That of the rows' random parts."""
    total = 0
    for part, matrix in zip(components, matrices, strict=True):
        columns = part.matrix().toarray()
        whole = np.eye(len(part.effects)) * matrix if part.shared else matrix
        total = total + columns @ np.kron(whole, np.eye(part.factors)) @ columns.T
    return total


def root(matrix):
    spectrum, axes = np.linalg.eigh(matrix)
    kept = spectrum > 1e-11 * spectrum[-1]
    return axes[:, kept] * np.sqrt(spectrum[kept])


def laplace(design, mean, matrices, excess=0.0):
    """The deviance, and the predictor at the mode. Derivatives are taken by differences."""
    loaded, step = root(covariance(design.components, matrices)), 1e-2
    modes, identity = np.zeros(loaded.shape[1]), np.eye(loaded.shape[1])
    for _ in range(40):
        predictor = mean + loaded @ modes
        around = log_density(design, predictor[:, None] + step * np.arange(-2, 3), excess)
        scores = around @ [1, -8, 0, 8, -1] / (12 * step)
        weights = around @ [1, -16, 30, -16, 1] / (12 * step**2)
        hessian = identity + loaded.T * weights @ loaded
        move = linalg.solve(hessian, loaded.T @ scores - modes)
        modes += move / max(1, np.abs(loaded @ move).max())
    return modes @ modes - 2 * around[:, 2].sum() + np.linalg.slogdet(hessian)[1], predictor


def brute_force(design, mean, matrices, clusters, excess=0.0, points=121):
    """The deviance by the trapezoid rule on a fixed grid, for clusters of at most two effects."""
    whole, line, total = covariance(design.components, matrices), np.linspace(-7, 7, points), 0
    for cluster in np.unique(clusters):
        rows = np.flatnonzero(clusters == cluster)
        loaded = root(whole[np.ix_(rows, rows)])
        grid = np.array(np.meshgrid(*[line] * loaded.shape[1])).reshape(loaded.shape[1], -1)
        heights = log_density(design, mean[rows, None] + loaded @ grid, excess, rows).sum(axis=0)
        heights += (stats.norm.logpdf(grid) + np.log(line[1] - line[0])).sum(axis=0)
        total += special.logsumexp(heights)
    return -2 * total


def parts(model, point):
    """A point as the fixed part of the predictor, the covariance matrices and the excess."""
    mean = model.rows.offset + model.rows.fixed @ model.coefficients(point)
    return mean, model.covariances(point), model.excess(point)


def engine(design, model, point):
    """The engine's deviance with its constant, its gradient, and that by central differences."""
    steps = 1e-5 * np.eye(len(point))
    points = point + np.vstack([0 * point, steps, -steps])
    local = Descent(model, design.response[None], 1e-9).slopes(points, np.zeros(len(points), int))
    constant = model.family.constant(design.response, design.trials)
    differences = np.subtract(*local.value[1:].reshape(2, -1)) / 2e-5
    return local.value[0] - 2 * constant, local.gradient[0], differences
