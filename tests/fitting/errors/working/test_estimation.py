"""Estimated working correlations against a dense search."""

import numpy as np
import pytest
from scipy import optimize

from tests.fitting.kernel import dense
from tests.fitting.kernel.samples import kernel, trial


def test_quasi_maximum_likelihood():
    data = trial(subjects=30)
    data["y"] += 2 * np.random.default_rng(1).normal(size=30)[data.id] * (data.t - 0.5)
    residuals = dense.both_residuals(data, data.y.to_numpy(), 0.5)[1]
    residuals /= np.sqrt(np.mean(residuals**2))

    def criterion(gamma, rho):
        matrix = dense.correlation(data, gamma, -np.log(rho))
        return np.linalg.slogdet(matrix)[1] + residuals @ np.linalg.solve(matrix, residuals)

    for name, unpack in [
        ("exchangeable", lambda p: (p[0], 1)),
        ("ar1", lambda p: (1, p[1] ** 20)),
        ("arma11", lambda p: p),
    ]:
        best = optimize.minimize(
            lambda p, unpack=unpack: criterion(*unpack(p)), [0.5, 0.5], bounds=[(0.01, 0.99)] * 2
        )
        found = kernel(data, correlation=name).details
        pair = (
            (found["rho"], 1) if name == "exchangeable" else (found.get("gamma", 1), found["rho"])
        )
        assert criterion(*pair) == pytest.approx(best.fun, abs=1e-4)
