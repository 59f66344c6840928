"""The estimates of `fit(method="moments")`."""

import numpy as np
import pytest

from mixtest.fitting.gcv import spline_fit
from tests.fitting.moments.samples import fit, growth
from tests.methods.score import dense
from tests.methods.score.samples import DATA


@pytest.mark.parametrize("terms", dense.TERMS)
def test_the_fit_matches_a_dense_version(terms):
    formula = f"y ~ x + s(t, k=5) + s(t, by=x, k=5) + {terms}"
    design, model = dense.design_of(formula, DATA), fit(formula, draws=5)
    residuals, variance, kurtosis, covariance = dense.moments(design, spline_fit(design).ratios)
    effects = covariance @ np.linalg.solve(np.eye(len(DATA)) + covariance, residuals)
    assert model.predict(random=False).to_numpy() == pytest.approx(DATA.y - residuals)
    assert model.predict(DATA).to_numpy() == pytest.approx(DATA.y - residuals + effects)
    assert model.variances.estimate.iloc[-1] == pytest.approx(variance)
    assert model.details["kurtosis"] == pytest.approx(kurtosis)


def test_the_estimates_are_consistent_without_normality():
    model = fit("y ~ s(t, k=8) + (1 + t | id)", growth(8000), draws=20)
    errors = np.array([0.14, 0.12, 0.07, 0.033])  # standard deviations over 20 seeds
    assert (np.abs(model.variances.estimate[1:] - [4, 1, 0, 1]) < 2 * errors).all()
    assert model.details["fourth moment"] == pytest.approx(6, rel=0.1)
    curve = model.curves()
    assert (np.abs(curve.estimate - np.sin(3 * curve["at"])) < 4 * curve.std_error).all()


def test_a_negative_error_variance_is_replaced_and_noted():
    data = DATA.assign(y=np.random.default_rng(0).normal(size=len(DATA)) + 50 * (DATA.id == 11))
    model = fit("y ~ (1 | id)", data)
    assert "variance within groups" in " ".join(model.notes)
    assert 0.4 < model.variances.estimate.iloc[-1] < 2
