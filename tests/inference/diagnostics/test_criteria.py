import numpy as np
import pytest

import mixtest as mt
from tests import dense
from tests.fitting.errors.dense import error_matrix, visits
from tests.inference.diagnostics.cases import fit_of, having


@having("aic")
def test_the_criteria_are_those_of_r(case):
    fit = fit_of(case)
    assert fit.log_likelihood == pytest.approx(case["log_likelihood"], abs=1e-4)
    assert fit.aic == pytest.approx(case["aic"], abs=1e-4)
    # nlme's own BIC counts fewer rows under REML.
    bic = case["parameters"] * np.log(fit.n_obs) - 2 * case["log_likelihood"]
    assert fit.bic == pytest.approx(case.get("bic", bic), abs=1e-4)


@having("r_squared")
def test_the_shares_and_the_covariance_are_those_of_lme4s_fit(case):
    fit = fit_of(case)
    np.testing.assert_allclose(fit.r_squared(), case["r_squared"], atol=1e-5)
    np.testing.assert_allclose(fit.covariance, case["covariance"], rtol=1e-4)


def test_a_smooth_counts_its_polynomial_and_one_variance():
    fit = mt.fit("y ~ s(t) + (1 + t || id)", dense.simulated())
    assert fit.aic - fit.deviance == pytest.approx(2 * (2 + 1 + 2 + 1))


def test_the_shares_average_every_term_over_the_rows():
    data, known = visits(1, subjects=21), dense.kinship(21) + np.diag(np.arange(21) / 10)
    formula = "y ~ s(t) + offset(x) + (1 + t | gr(id, cov=K)) + spread(t) + weights(w)"
    fit = mt.fit(formula, data, context={"K": known})
    design, estimates = fit._design, fit._estimates
    fixed = (fit.predict(random=False) - data.x).var()
    random = np.diag(dense.term_covariance(design.random[0], estimates.covariances[1])).mean()
    errors = np.diag(error_matrix(design.errors, len(data), fit.errors.estimate)).mean()
    total = fixed + random + errors * estimates.residual_variance
    expected = {"marginal": fixed / total, "conditional": (fixed + random) / total}
    assert fit.r_squared().to_dict() == pytest.approx(expected)


def test_counts_take_the_lognormal_variance():
    data = mt.datasets.load("grouseticks")
    fit = mt.fit("TICKS ~ (1 | BROOD)", data, family="negative_binomial")
    random, rest = fit.variances.estimate[0], np.log1p(1 / data.TICKS.mean() + 1 / fit.dispersion)
    assert fit.r_squared().tolist() == pytest.approx([0, random / (random + rest)])
