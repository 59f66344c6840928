"""Fits with error terms: against the dense model, closed forms, and what must not matter."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.signal import lfilter

import mixtest as mt
from tests import dense
from tests.fitting.errors.dense import of_fit, total, uncorrelated, visits

DATA = visits(3, subjects=30)
ORTHODONT = mt.datasets.load("orthodont")
FORMULAS = [
    "y ~ x + s(t, k=4) + (t | id) + ar1(t | id)",
    "y ~ x + (1 | id) + (1 | rater) + ar1(t | id, nugget=True) + spread(visit) + weights(w)",
    "y ~ x + (1 | school/id) + arma(visit | id, p=1, q=1)",
    "y ~ x + exchangeable(id) + spread(arm + t)",
    "y ~ x + (1 | rater) + unstructured(visit | id)",
]


@pytest.mark.parametrize("method", ["reml", "ml"])
@pytest.mark.parametrize("formula", FORMULAS)
def test_a_fit_is_the_dense_one_at_its_estimates(formula, method):
    fit = mt.fit(formula, DATA, method=method)
    design, matrix = fit._design, of_fit(fit)
    fixed, y = design.fixed.matrix, design.response
    assert fit.converged
    assert fit.deviance == pytest.approx(dense.deviance(y, fixed, matrix, method == "reml"))
    inverse = np.linalg.inv(fixed.T @ np.linalg.solve(matrix, fixed))
    coefficients = inverse @ fixed.T @ np.linalg.solve(matrix, y)
    former, variance = dense.residual_former(fixed, matrix), fit.variances.estimate.iloc[-1]
    assert variance == pytest.approx(y @ former @ y / (len(y) - len(inverse) * (method == "reml")))
    np.testing.assert_allclose(fit.coefficients.estimate, coefficients, rtol=1e-7)
    np.testing.assert_allclose(fit.coefficients.std_error**2, variance * np.diag(inverse), 1e-6)
    errors = total(design, [0 * one for one in fit._estimates.covariances], fit.errors.estimate)
    np.testing.assert_allclose(fit.predict(), y - errors @ former @ y, atol=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_no_search_of_the_dense_likelihood_does_better(seed):
    data = visits(seed, subjects=12)
    fit = mt.fit("y ~ x + (t | id) + ar1(t | id)", data)
    design = fit._design

    def deviance(point):
        root = np.array([[point[0], 0], point[1:3]])
        matrix = total(design, [root @ root.T], [1 / (1 + np.exp(-point[3]))])
        return dense.deviance(design.response, design.fixed.matrix, matrix, True)

    best = min(minimize(deviance, start).fun for start in ([1, 0, 0.3, -2], [0.1, 0, 0.05, 2]))
    assert best - 1e-2 < fit.deviance < best + 1e-6


def test_unstructured_with_free_means_is_the_sample_covariance():
    fit = mt.fit("distance ~ C(age) + unstructured(age | Subject)", ORTHODONT)
    wide = ORTHODONT.pivot(index="Subject", columns="age", values="distance")
    expected = np.r_[wide.var(), wide.corr().to_numpy()[np.triu_indices(4, 1)]]
    np.testing.assert_allclose(fit.errors.estimate, expected, rtol=1e-6)
    assert fit.errors.parameter.iloc[[0, 4]].tolist() == ["variance[8]", "correlation[8, 10]"]
    assert fit.variances.estimate.item() == pytest.approx(expected[0])


@pytest.mark.parametrize("statistic", [0.3, 6])
def test_exchangeable_is_the_anova_estimate_even_below_zero(statistic):
    fit = mt.fit("y ~ exchangeable(g)", dense.one_way(10, 4, statistic))
    assert fit.errors.estimate.item() == pytest.approx((statistic - 1) / (statistic + 3), rel=1e-5)


def test_a_spread_by_group_gives_each_its_sample_variance():
    fit, variances = mt.fit("y ~ arm + spread(arm)", DATA), DATA.groupby("arm").y.var()
    assert fit.variances.estimate.item() == pytest.approx(variances["a"], rel=1e-5)
    assert np.exp(2 * fit.errors.estimate.item()) == pytest.approx(
        variances["b"] / variances["a"], 1e-5
    )


def test_twins_take_a_spread():
    twins = mt.datasets.load("twinbmi").head(400)
    fit = mt.fit("bmi ~ age + additive(tvparnr, zyg) + (1 | tvparnr) + spread(gender)", twins)
    design = fit._design
    expected = dense.deviance(design.response, design.fixed.matrix, of_fit(fit), True)
    assert fit.converged and fit.deviance == pytest.approx(expected)


def test_one_long_series_finds_its_parameters():
    rng, count = np.random.default_rng(0), 100_000
    serial = lfilter([0.6], [1, -0.8], rng.normal(size=count))
    data = {"t": np.arange(count), "y": serial + 0.5 * rng.normal(size=count)}
    fit = mt.fit("y ~ ar1(t, nugget=True)", data)
    np.testing.assert_allclose(fit.errors.estimate, [0.8, 0.2], atol=0.015)


@settings(derandomize=True, deadline=None, max_examples=5)
@given(st.integers(0, 1000), st.sampled_from([1e-3, 0.3, 365.25]), st.sampled_from([1e-4, 50.0]))
def test_row_order_labels_units_and_the_weights_scale_change_nothing(seed, unit, times):
    formula = "y ~ x + (1 | id) + ar1(t | id) + spread(arm) + weights(w)"
    data = visits(seed, subjects=20)
    other = data.sample(frac=1, random_state=seed).assign(
        id=lambda d: "s" + (37 * d.id % 101).astype(str), t=lambda d: 40 + unit * d.t,
        w=lambda d: times * d.w,
    )  # fmt: skip
    first, second = mt.fit(formula, data), mt.fit(formula, other)
    assert second.deviance == pytest.approx(first.deviance, abs=1e-6)
    pd.testing.assert_frame_equal(second.coefficients, first.coefficients, rtol=1e-4, atol=1e-6)
    np.testing.assert_allclose(
        second.variances.estimate, first.variances.estimate * [1, times], 1e-3, 1e-6
    )
    spread, correlation = first.errors.estimate
    np.testing.assert_allclose(second.errors.estimate, [spread, correlation ** (1 / unit)], 0, 1e-4)


def test_dates_count_in_days():
    data = DATA.assign(day=7 * DATA.visit)
    data["date"] = pd.Timestamp("2020-02-20") + pd.to_timedelta(data.day, "D")
    by_date, by_day, by_week = (
        mt.fit(f"y ~ x + (1 | id) + ar1({time} | id)", data) for time in ("date", "day", "visit")
    )
    assert by_date.errors.estimate.item() == pytest.approx(by_day.errors.estimate.item())
    assert by_day.errors.estimate.item() ** 7 == pytest.approx(by_week.errors.estimate.item(), 1e-5)
    assert "At the usual gap of 7" in " ".join(by_day.notes)


def test_the_origin_of_a_spread_moves_only_the_residual_variance():
    near, far = (mt.fit(f"y ~ x + (1 | id) + spread(I(t + {c}))", DATA) for c in (0, 200))
    slope = near.errors.estimate.item()
    assert far.deviance == pytest.approx(near.deviance)
    assert far.errors.estimate.item() == pytest.approx(slope)
    assert far.variances.estimate[0] == pytest.approx(near.variances.estimate[0])
    shift = np.log(far.variances.estimate[1] / near.variances.estimate[1])
    assert shift == pytest.approx(-400 * slope)
    assert "Centre them" in far.notes[0] and not near.notes


@pytest.mark.parametrize("formula", [FORMULAS[1], FORMULAS[4]])
def test_simulations_have_the_fitted_covariance(formula):
    fit = pickle.loads(pickle.dumps(mt.fit(formula, DATA)))
    draws = fit.simulate(2_000, rng=1).sub(fit.predict(random=False), axis=0)
    root = np.linalg.cholesky(of_fit(fit) * fit.variances.estimate.iloc[-1])
    white = np.linalg.solve(root, draws)
    assert np.abs(white @ white.T / 2_000 - np.eye(len(white))).max() < 5.5 / np.sqrt(2_000)


def test_new_rows_need_no_columns_of_the_errors():
    fit = mt.fit(FORMULAS[1], DATA)
    np.testing.assert_allclose(fit.predict(DATA[["x", "id", "rater"]]), fit.predict())


def test_the_summary_shows_the_errors():
    text = repr(mt.fit("distance ~ age * Sex + unstructured(age | Subject)", ORTHODONT))
    assert "Errors, unstructured(age | Subject):" in text
    assert " 14       4.9862     2.233   0.52  0.72  0.74" in text
    text = repr(mt.fit("distance ~ age * Sex + (1 | Subject) + spread(Sex)", ORTHODONT))
    assert re.search(r"Times Std.Dev.\n Sex\[T.Male\] +0.759\d* +2.137\n", text)
    assert mt.fit("distance ~ (1 | Subject)", ORTHODONT).errors.empty


def test_too_few_subjects_for_unstructured_are_refused():
    with pytest.raises(mt.MixtestError, match=r"unstructured\(age \| Subject\) has no best fit"):
        mt.fit("distance ~ age + unstructured(age | Subject)", ORTHODONT.head(12))


def test_rows_that_all_repeat_leave_no_nugget():
    with pytest.raises(mt.MixtestError, match="some rows repeat others"):
        mt.fit("y ~ x + ar1(t | id, nugget=True)", pd.concat([DATA, DATA]))


@pytest.mark.parametrize("seed", range(4))
def test_a_nugget_reaches_the_random_intercept_that_is_its_limit(seed):
    data = uncorrelated(seed)
    fit = mt.fit("y ~ t + ar1(t | id, nugget=True)", data)
    assert fit.converged
    assert fit.deviance < mt.fit("y ~ t + (1 | id)", data).deviance + 1e-5


def test_no_correlation_is_reported_as_0_whatever_the_gap():
    data = uncorrelated(2).assign(day=lambda d: 90 * d.t)
    assert mt.fit("y ~ t + (1 | id) + ar1(day | id)", data).errors.estimate.item() == 0


def test_a_smooth_beside_one_series_fits_no_worse_than_without_it():
    data, formula = mt.datasets.load("mcycle"), "accel ~ s(times)"
    serial = mt.fit(f"{formula} + ar1(times, nugget=True)", data)
    assert serial.deviance <= mt.fit(formula, data).deviance + 1e-6


def test_a_correlation_of_zero_that_only_looks_like_a_saddle_has_converged():
    generator = np.random.default_rng(790)
    data = {"t": generator.uniform(0, 5, 120), "id": np.arange(120) // 6}
    data["y"] = generator.standard_normal(120)
    fit = mt.fit("y ~ ar1(t | id)", data)
    assert fit.converged
    assert fit.deviance == pytest.approx(mt.fit("y ~ 1", data).deviance, abs=1e-5)
