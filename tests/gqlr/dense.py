"""Literal versions of the kernel estimators, with matrices of rows by rows."""

import numpy as np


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
