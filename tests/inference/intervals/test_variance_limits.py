"""Intervals for shares and covariances, against the dense profile."""

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import minimize, minimize_scalar

import mixtest as mt
from tests import dense

CUT = stats.chi2.isf(0.05, 1)


def test_a_share_ends_where_the_dense_profile_crosses_the_cut():
    data = dense.simulated(groups=20)
    formula = "y ~ x + (1 | id) + (1 | rater)"
    design, best = dense.design_of(formula, data), mt.fit(formula, data, method="ml").deviance
    row = mt.confint(formula, data).set_index("term").loc["ICC of (1 | id)"]

    def deviance(other, share):
        matrices = [np.array([[r]]) for r in (share * (1 + other) / (1 - share), other)]
        covariance = dense.covariance(design.components, matrices, len(data))
        return dense.deviance(design.response, design.fixed.matrix, covariance, False)

    for share in (row.lower, row.upper):
        profile = minimize_scalar(deviance, bounds=(0, 50), args=(share,)).fun
        assert profile - best == pytest.approx(CUT, abs=1e-3)


def test_a_covariance_ends_where_the_dense_profile_crosses_the_cut():
    data, formula = mt.datasets.load("sleepstudy").head(100), "Reaction ~ Days + (Days | Subject)"
    design, best = dense.design_of(formula, data), mt.fit(formula, data, method="ml").deviance
    row = mt.confint(formula, data).set_index("term").loc["cov(Intercept, Days | Subject)"]

    def deviance(p, covariance):
        first, rest, residual = np.exp(p)
        matrix = np.array([[first, covariance], [covariance, covariance**2 / first + rest]])
        total = residual * dense.covariance(design.components, [matrix / residual], 100)
        former = dense.residual_former(design.fixed.matrix, total)
        return np.linalg.slogdet(2 * np.pi * total)[1] + design.response @ former @ design.response

    for end in (row.lower, row.upper):
        assert minimize(deviance, np.log([600, 30, 600]), args=(end,)).fun - best == pytest.approx(
            CUT, abs=1e-3
        )
