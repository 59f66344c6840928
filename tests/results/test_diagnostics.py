"""Every kind of fit answers each call, or refuses it by name."""

import numpy as np
import pandas as pd
import pytest

import mixtest as mt
from tests.fitting.errors.dense import visits

DATA = visits(6, subjects=24).pipe(lambda rows: rows.set_axis("row " + rows.row.astype(str)))
DATA["k"] = np.random.default_rng(0).poisson(np.exp(0.3 * DATA.y))
DATA.iloc[3, DATA.columns.get_loc("x")] = np.nan
KERNEL = {"method": "kernel", "correlation": "ar1"}
# Each fit's formula, options, and number of panels.
FITS = {
    "plain": ("y ~ x", {}, 3),
    "ml": ("y ~ x + s(t) + (1 + t | id)", {"method": "ml"}, 6),
    "errors": ("y ~ x + (1 | rater) + ar1(t | id) + spread(arm)", {}, 5),
    "many effects": ("y ~ x + homdiag(0 + C(visit) | school) + (1 | id)", {}, 8),
    "moments": ("y ~ x + s(t) + (1 | id)", {"method": "moments", "draws": 20, "rng": 1}, 5),
    "kernel": ("y ~ x + w + s(t) + (1 | id)", KERNEL, 3),
    "kernel counts": ("k ~ x + s(t) + (1 | id)", KERNEL | {"family": "poisson"}, 3),
    "counts": ("k ~ x + s(t) + (1 | id) + (1 | rater)", {"family": "negative_binomial"}, 5),
    "yes or no": ("I(y > 0) ~ x + (1 | id)", {"family": "binomial", "link": "probit"}, 4),
}


@pytest.fixture(scope="module", params=FITS)
def case(request):
    formula, options, count = FITS[request.param]
    return request.param, mt.fit(formula, DATA, **options), count


def test_the_covariance_is_labelled_and_has_the_squared_errors(case):
    table, coefficients = case[1].covariance, case[1].coefficients
    assert list(table.index) == list(table.columns) == list(coefficients.term)
    np.testing.assert_allclose(np.diag(table), coefficients.std_error**2)
    np.testing.assert_allclose(table, table.T)


def test_a_wide_covariance_prints_in_80_columns():
    data = DATA.rename(columns={"visit": "the_visit_as_it_was_planned"})
    table = mt.fit("y ~ arm * C(the_visit_as_it_was_planned) + (1 | id)", data).covariance
    assert max(map(len, repr(table).splitlines())) <= 80
    assert "<table" in table._repr_html_()


def test_only_likelihoods_have_criteria_and_only_kernels_lack_shares(case):
    name, fit, _ = case
    without = name.startswith(("moments", "kernel"))
    assert np.isnan([fit.log_likelihood, fit.aic, fit.bic]).tolist() == [without] * 3
    if name.startswith("kernel"):
        with pytest.raises(mt.MixtestError, match="no r_squared"):
            fit.r_squared()
    else:
        assert 0 < fit.r_squared().marginal <= fit.r_squared().conditional < 1


def test_residuals_are_indexed_as_the_fitted_rows(case):
    name, fit, _ = case
    observed = {"k": DATA.k, "y": DATA.y, "I": DATA.y > 0}[fit.formula[0]].drop(DATA.index[3])
    pd.testing.assert_series_equal(fit.residuals(), observed - fit.predict(), check_names=False)
    for kind in ("pearson", "normalized"):
        if (name, kind) == ("kernel counts", "normalized"):
            with pytest.raises(mt.MixtestError, match="kind='pearson'"):
                fit.residuals(kind)
        else:
            assert fit.residuals(kind).index.equals(observed.index)
            assert 0.5 < fit.residuals(kind).std() < 2
    with pytest.raises(mt.MixtestError, match="kind='deviance' is not known"):
        fit.residuals("deviance")


def test_the_panels_are_those_that_the_fit_has(case, plt):
    figure = case[1].plot_residuals()
    assert len(figure.axes) == case[2]
    assert all(panel.get_xlabel() and panel.get_ylabel() for panel in figure.axes)


def test_a_named_time_adds_the_variogram_or_is_refused(plt):
    fit = mt.fit("y ~ t + (1 | id)", DATA)
    figure, axes = plt.subplots(1, 5)
    assert fit.plot_residuals(axes, by="t | id") is figure
    assert axes[-1].get_title() == "Variogram within id"
    with pytest.raises(mt.MixtestError, match="does not use day"):
        fit.plot_residuals(by="day | id")
    with pytest.raises(mt.MixtestError, match="normal errors"):
        mt.fit("k ~ t + (1 | id)", DATA, family="poisson").plot_residuals(by="t | id")
