"""A kernel fit's estimates and sandwich standard errors."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from tests.fitting.kernel import dense
from tests.fitting.kernel.samples import kernel, trial


def test_estimates_and_sandwich_errors():
    data = trial()
    t, x, y = data.t.to_numpy(), data[["x"]].to_numpy() - data.x.mean(), data.y.to_numpy()
    matrix = dense.smoother(t, 0.5, groups=data.arm.to_numpy())
    coefficients, residuals = dense.partially_linear(matrix, x, y)
    rough = (x - matrix @ x)[:, 0]
    influence = np.bincount(data.id, rough * residuals) / (rough @ rough)
    fit = kernel(data)
    assert fit.coefficients.term.tolist() == ["x"]
    assert fit.coefficients.estimate[0] == pytest.approx(coefficients[0])
    assert fit.coefficients.std_error[0] == pytest.approx(np.linalg.norm(influence))
    assert fit.variances.estimate[0] == pytest.approx(np.mean(residuals**2))
    np.testing.assert_allclose(fit.predict(), y - residuals)
    row = data.t[data.arm == "b"].idxmax()
    end = fit.curves().query("by == 'b'").iloc[-1]
    assert end.estimate == pytest.approx(matrix[row] @ (y - x @ coefficients))
    own = np.bincount(data.id, matrix[row] * residuals / np.sqrt(1 - np.diag(matrix)))
    assert end.std_error == pytest.approx(np.linalg.norm(own - influence * (matrix[row] @ x)))
    assert "Bandwidth: 0.5" in repr(fit)
    assert fit.plot(Figure().subplots()).axes[0].get_xlabel() == "t"


@pytest.mark.parametrize("family", ["binomial", "poisson"])
def test_errors_match_the_spread_over_data_sets(family):
    found = []
    for seed in range(60):
        fit = kernel(trial(family, 100, 2, seed=seed).round({"t": 1}), family)
        middle = fit.curves(points=3).iloc[1]
        found.append([*fit.coefficients.iloc[0, 1:], middle.estimate, middle.std_error])
    found = np.array(found)
    np.testing.assert_allclose(found[:, 1::2].mean(axis=0), found[:, ::2].std(axis=0), rtol=0.25)


def test_a_separating_covariate_does_not_look_significant():
    data = trial("binomial", 60).assign(x=lambda d: d.id < 6, y=lambda d: d.y * (d.id >= 6))
    found = kernel(data, "binomial").coefficients.iloc[0]
    assert found.std_error > abs(found.estimate)
