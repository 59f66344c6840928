"""`fit(method="moments")`."""

import numpy as np
import pandas as pd
import pytest

import mixtest as mt
from mixtest.fitting.gcv import gcv_ratios
from tests.methods.score import dense

DATA = dense.sample()


def fit(formula, data=DATA, **options):
    context = {"KINSHIP": dense.KINSHIP}
    return mt.fit(formula, data, method="moments", rng=1, context=context, **options)


def growth(subjects, seed=0):
    """Simulated skewed effects of variances 4 and 1, and gamma errors of kurtosis 6."""
    generator, subject = np.random.default_rng(seed), np.repeat(np.arange(subjects), 6)
    t, effects = (
        generator.uniform(-1, 1, len(subject)),
        generator.exponential(size=(2, subjects)) - 1,
    )
    y = 2 * effects[0, subject] + t * effects[1, subject] + np.sin(3 * t)
    errors = (generator.gamma(2, size=len(t)) - 2) / np.sqrt(2)
    return pd.DataFrame({"id": subject, "t": t, "y": y + errors})


@pytest.mark.parametrize("terms", dense.TERMS)
def test_the_fit_matches_a_dense_version(terms):
    formula = f"y ~ x + s(t, k=5) + s(t, by=x, k=5) + {terms}"
    design, model = dense.design_of(formula, DATA), fit(formula, draws=5)
    residuals, variance, kurtosis, covariance = dense.moments(design, gcv_ratios(design))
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


def test_resampled_errors_match_the_spread_of_subjects():
    data = growth(80)
    model = fit("y ~ 1 + (1 | id)", data, draws=2000)
    assert model.coefficients.std_error[0] == pytest.approx(data.groupby("id").y.mean().sem(), 0.05)
    plain = fit("y ~ 1", data, draws=2000)
    assert plain.coefficients.std_error[0] == pytest.approx(data.y.sem(), 0.05)
    assert plain.variances.estimate[0] == pytest.approx(data.y.var())


def test_crossed_terms_fall_back_on_the_model_and_say_so():
    model = fit("diameter ~ (1 | plate) + (1 | sample)", mt.datasets.load("penicillin"))
    expected = np.sqrt(model.variances.estimate @ (1 / np.array([24, 6, 144])))
    assert model.coefficients.std_error[0] == pytest.approx(expected)
    assert "too few independent subjects" in " ".join(model.notes)
    assert "fourth moment" in " ".join(model.notes)


def test_a_negative_error_variance_is_replaced_and_noted():
    data = DATA.assign(y=np.random.default_rng(0).normal(size=len(DATA)) + 50 * (DATA.id == 11))
    model = fit("y ~ (1 | id)", data)
    assert "variance within groups" in " ".join(model.notes)
    assert 0.4 < model.variances.estimate.iloc[-1] < 2


def test_resamples_without_a_rare_level_are_left_out():
    model = fit("y ~ rare + (1 | id)", DATA.assign(rare=DATA.id >= 10))
    assert "lacked a fixed effect" in " ".join(model.notes)
    assert model.coefficients.std_error.between(0.05, 2).all()
