"""`fit(method="kernel")`."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import mixtest as mt
from mixtest.fitting.kernel.bandwidth import validation_errors
from mixtest.fitting.links import Link
from tests.fitting.kernel import dense
from tests.fitting.kernel.samples import FORMULA, arrays, kernel, trial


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


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
def test_predicting_the_same_rows_as_new(family):
    data = trial(family).assign(w=lambda d: d.id / 50, site=lambda d: np.where(d.id < 9, "p", "q"))
    fit = kernel(data, family, FORMULA + " + site + offset(w) - 1")
    np.testing.assert_allclose(fit.predict(data.drop(columns=["y", "id"])), fit.predict(), 1e-4)
    assert fit.predict(data[:2].assign(t=[9, np.nan])).isna().all()


def test_curves_between_scheduled_visits_join_the_visits():
    data = trial().assign(t=lambda d: 10.0 * (d.index % 4))
    fit = kernel(data, formula="y ~ s(t)", bandwidth=2)
    curve, means = fit.curves(points=13), data.groupby("t").y.mean()
    np.testing.assert_allclose(curve.estimate, np.interp(curve["at"], means.index, means))
    assert (curve.std_error > 0).all()


def test_separated_windows_get_wide_finite_bands():
    formula = "outcome ~ s(time, by=treatment) + (1 | patientID)"
    fit = kernel(mt.datasets.load("toenail"), "binomial", formula, bandwidth=2)
    curves = fit.curves()
    assert np.isfinite(curves[["estimate", "std_error", "lower", "upper"]]).all(axis=None)
    assert curves.lower.iloc[-1] < 0
    assert "separates" in fit.notes[-1]


def test_cross_validation_leaves_out_whole_subjects():
    data = trial().assign(t=lambda d: (d.index % 4) / 3)
    folds, expected = (data.id // 3 % 2).to_numpy(), 0
    for fold in (0, 1):
        held = data[folds == fold]
        expected += ((held.y - kernel(data[folds != fold]).predict(held)) ** 2).sum()
    assert validation_errors(arrays(data), np.array([0.5]), folds)[0] == pytest.approx(expected)


@pytest.mark.parametrize("rule", ["gcv", "cv"])
def test_chosen_bandwidth_follows_the_curvature(rule):
    data = trial(subjects=90)
    wiggly = data.assign(y=data.y + 3 * np.sin(20 * data.t))
    chosen = [kernel(one, bandwidth=rule, rng=1).details["bandwidth"] for one in (wiggly, data)]
    assert chosen[0] < 0.1 < 0.2 < chosen[1]


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
@pytest.mark.parametrize(
    ("name", "rho", "wanted"), [("exchangeable", 0.4, 0.4), ("arma11", (0.6, 0.5), 0.3)]
)
def test_simulations_have_the_fitted_mean_and_correlation(family, name, rho, wanted):
    data = trial(family, 60).assign(t=lambda d: d.index % 4 * 1.0, x=lambda d: d.id % 5)
    fit = kernel(data, family, bandwidth=3, correlation=name, rho=rho)
    draws = fit.simulate(300, rng=1).to_numpy()
    assert np.mean(draws.mean(axis=1) - fit.predict()) == pytest.approx(0, abs=0.03)
    successive = np.diag(np.corrcoef(draws), 1)[data.t[:-1] < 3]
    assert successive.mean() == pytest.approx(wanted, abs=0.03)
    assert isinstance(fit.simulate(rng=1), pd.Series)


def test_quantiles_are_scipys():
    rng = np.random.default_rng(1)
    normal, mean = 1.5 * rng.normal(size=(500, 3)), np.exp(rng.uniform(-9, 9, (500, 1)))
    chance, trials = stats.norm.cdf(normal), rng.integers(1, 200, (500, 1)) * 1.0
    assert np.array_equal(
        Link("log").quantile(normal, mean, trials**0), stats.poisson.ppf(chance, mean)
    )
    shares = Link("logit").quantile(normal, mean / (1 + mean), trials)
    assert np.array_equal(shares, stats.binom.ppf(chance, trials, mean / (1 + mean)) / trials)


def test_a_separating_covariate_does_not_look_significant():
    data = trial("binomial", 60).assign(x=lambda d: d.id < 6, y=lambda d: d.y * (d.id >= 6))
    found = kernel(data, "binomial").coefficients.iloc[0]
    assert found.std_error > abs(found.estimate)
