"""Logistic and Poisson fits, with and without a smooth."""

import numpy as np
import pytest
from scipy.optimize import minimize

import mixtest as mt
from mixtest.fitting.generalized.regression import null_mean
from tests.methods.score import dense
from tests.methods.score.counts import MEANS, law_of, row
from tests.methods.score.samples import DATA


@pytest.mark.parametrize("family", MEANS)
def test_the_fit_maximises_the_likelihood(family):
    design = dense.design_of(MEANS[family], DATA, family)
    columns = design.fixed.matrix
    best = minimize(
        lambda b: -law_of(design, design.offset + columns @ b).logpmf(design.response).sum(),
        np.zeros(3),
    )
    assert null_mean(design) == pytest.approx(design.offset + columns @ best.x, abs=1e-5)


def test_a_smooth_takes_up_a_curve_that_would_pass_for_a_random_effect():
    generator, subject = np.random.default_rng(0), np.repeat(np.arange(60), 8)
    predictor = 1 + np.sin(subject / 10)
    data = {"id": subject, "age": subject + 20, "y": generator.poisson(np.exp(predictor))}
    found = null_mean(dense.design_of("y ~ s(age)", data, "poisson"))
    # mgcv's gam(y ~ s(age, bs="cr", k=17), poisson, method="REML") is this far from the truth.
    assert np.abs(found - predictor).mean() == pytest.approx(0.10837, abs=5e-4)
    assert row("y ~ age", "(1 | id)", data, "poisson", mt.SST(draws=99)).p_value == 0.01
    assert row("y ~ s(age)", "(1 | id)", data, "poisson", mt.SST(draws=99)).p_value > 0.05
