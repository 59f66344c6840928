"""Predictions written out with matrices of rows by rows, for rows that a fit was not given."""

import numpy as np

from tests import dense
from tests.fitting.errors.dense import error_matrix


def split(formula, data, held, **scope):
    """The design of all rows, with the `held` ones last."""
    return dense.design_of(formula, data.iloc[np.argsort(held, kind="stable")], **scope)


def prediction(whole, count, matrices, errors, response):
    """The first `count` rows' weights in the others' means and best forecasts, and the variances.

    `matrices` are the components' covariances, and `errors` the matrix of all rows' errors.
    """
    old, new, fixed = slice(count), slice(count, None), whole.fixed.matrix
    effects = sum(map(dense.term_covariance, whole.components, matrices)) + 0 * errors
    total = effects + errors
    precision = np.linalg.inv(total[old, old])
    estimator = np.linalg.solve(fixed[old].T @ precision @ fixed[old], fixed[old].T @ precision)
    residuals = precision @ (np.eye(count) - fixed[old] @ estimator)
    target = total if response else effects
    weights, best = (
        fixed[new] @ estimator + one[new, old] @ residuals for one in (effects, target)
    )
    variance = weights @ total[old, old] @ weights.T - 2 * weights @ target[old, new]
    return weights, best, np.diag(variance + target[new, new])


def of_fit(fit, whole, response):
    estimates = fit._estimates
    errors = error_matrix(whole.errors, whole.n_obs, fit.errors.estimate)
    errors = estimates.residual_variance * errors
    return prediction(whole, fit.n_obs, estimates.covariances, errors, response)
