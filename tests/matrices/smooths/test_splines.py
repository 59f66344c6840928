"""Fixed, spline and random matrices against patsy, SciPy and their definitions."""

import numpy as np
import pandas as pd
import patsy
import pytest
from scipy.interpolate import make_smoothing_spline

import mixtest as mt
from mixtest.matrices.smooths.splines import choose_basis
from tests.dense import simulated

DATA = simulated(groups=20)


@pytest.mark.parametrize(
    "right",
    [
        "x + t",
        "0 + arm + x",
        "arm * x",
        "arm * C(rater)",
        "arm:x",
        "arm / x",
        "C(arm, Treatment('b')) + np.log(t)",
        "C(arm, Sum) + center(x) + I(x ** 2)",
        "bs(t, df=5)",
        "(x + t + arm) ** 2",
    ],
)
@pytest.mark.filterwarnings("ignore::mixtest.MixtestWarning")
def test_fixed_columns_are_patsys(right):
    ours, theirs = mt.design(f"y ~ {right}", DATA).fixed, patsy.dmatrix(right, DATA)
    assert ours.shape == theirs.shape
    for column in np.asarray(theirs).T:
        assert np.isclose(ours, column[:, None]).all(axis=0).sum() == 1


def test_r_spellings():
    data = DATA.assign(n=DATA.id * 10**9)
    fixed = mt.design("y ~ I(n^2) + factor(rater) + log(t) + poly(x, 2, raw=TRUE)", data).fixed
    np.testing.assert_allclose(fixed["I(n ** 2)"], (data.id * 1e9) ** 2)
    np.testing.assert_allclose(fixed["log(t)"], np.log(data.t))
    np.testing.assert_allclose(fixed.iloc[:, -1], data.x**2)
    assert fixed.columns.str.startswith("factor(rater)").sum() == 4


def test_names_come_from_the_data_and_then_from_the_caller():
    x, other, knots = np.zeros(len(DATA)), DATA.t.to_numpy() ** 2, 3  # noqa: F841
    matrices = mt.design("y ~ x + other + s(t, k=knots)", DATA)
    np.testing.assert_array_equal(matrices.fixed[["x", "other"]], np.c_[DATA.x, other])
    assert matrices.smooth["s(t, k=knots)"].shape[1] == 5


def test_random_columns():
    matrices = mt.design("y ~ (1 + t | id) + (1 | school/arm)", DATA).random
    dummies = pd.get_dummies(DATA.id).to_numpy(float)
    np.testing.assert_array_equal(
        matrices["(1 + t | id)"], np.c_[dummies, dummies * DATA[["t"]].to_numpy()]
    )
    assert matrices["(1 | school:arm)"].shape[1] == DATA.groupby(["school", "arm"]).ngroups


def test_a_large_random_matrix_is_sparse_with_zeros():
    data = {"g": np.arange(4000) // 2}
    matrix = mt.design("~ (1 | g)", data).random["(1 | g)"]
    np.testing.assert_array_equal(matrix.iloc[:, 1], data["g"] == 1)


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


def test_by_terms():
    plain = mt.design("y ~ s(t, k=4)", DATA).smooth["s(t, k=4)"].to_numpy()

    def kernel(formula):
        columns = list(mt.design(formula, DATA).smooth.values())[-1].to_numpy()
        return columns @ columns.T / (plain @ plain.T)

    x, same = DATA.x.to_numpy(), DATA.arm.to_numpy(str)[:, None] == DATA.arm.to_numpy(str)
    np.testing.assert_allclose(kernel("y ~ s(t, by=x, k=4)"), np.outer(x, x), atol=1e-7)
    centred = np.outer(x - x.mean(), x - x.mean())
    np.testing.assert_allclose(kernel("y ~ s(t, k=4) + s(t, by=x, k=4)"), centred, atol=1e-7)
    np.testing.assert_allclose(kernel("y ~ s(t, by=arm, k=4)"), same, atol=1e-7)
    np.testing.assert_allclose(kernel("y ~ s(t, k=4) + s(t, by=arm, k=4)"), same - 1 / 3, atol=1e-7)


@pytest.mark.filterwarnings("error::mixtest.MixtestWarning")
def test_a_column_that_two_terms_bring_is_kept_once_in_silence():
    fixed = mt.design("y ~ x + arm + s(t) + s(t, by=x) + s(t, by=arm)", DATA).fixed
    assert fixed.shape[1] == np.linalg.matrix_rank(fixed) == 8
