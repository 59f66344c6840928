"""The spline bases against SciPy and their definitions."""

import numpy as np
import pytest
from scipy.interpolate import make_smoothing_spline

import mixtest as mt
from mixtest.matrices.smooths.splines import choose_basis
from tests.dense import simulated

DATA = simulated(groups=20)


@pytest.mark.parametrize("kind", ["os", "cr"])
def test_the_penalty_is_the_integral_of_the_squared_second_derivative(kind):
    basis = choose_basis("s", DATA.t.to_numpy(), {"bs": kind, "k": 6})
    grid, step = np.linspace(basis.low, basis.high, 20_001, retstep=True)
    second = np.diff(basis.penalised(grid), 2, axis=0) / step**2
    np.testing.assert_allclose(second.T @ second * step, np.eye(basis.size), atol=3e-3)


def test_with_all_knots_the_natural_basis_gives_the_smoothing_spline():
    t, y = DATA.sort_values("t")[["t", "y"]].to_numpy().T
    basis = choose_basis("s", t, {"bs": "cr", "knots": "all"})
    columns = np.c_[basis.polynomial(t), basis.penalised(t)]
    penalty = np.diag([0, 0] + [0.05] * basis.size)
    fitted = columns @ np.linalg.solve(columns.T @ columns + penalty, columns.T @ y)
    np.testing.assert_allclose(fitted, make_smoothing_spline(t, y, lam=0.05)(t), atol=1e-6)


def test_truncated_powers_at_quantiles_of_the_distinct_values():
    label = 's(t, bs="trunc", degree=2, k=3)'
    matrices = mt.design(f"y ~ {label}", DATA)
    knots = np.quantile(DATA.t.unique(), [0.25, 0.5, 0.75])
    np.testing.assert_allclose(
        matrices.smooth[label], np.maximum(DATA[["t"]].to_numpy() - knots, 0) ** 2
    )
    assert matrices.fixed.shape[1] == 3
