import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mixtest as mt
from tests.fitting.errors.dense import TERMS, error_matrix, visits
from tests.inference.diagnostics.cases import fit_of, having


@having("pearson")
def test_the_first_residuals_are_those_of_r(case):
    for kind in {"response", "pearson", "normalized"} & set(case):
        # nlme stops its search at about this distance.
        np.testing.assert_allclose(fit_of(case).residuals(kind)[:12], case[kind], atol=2e-4)


@pytest.mark.parametrize("term", TERMS)
def test_errors_are_whitened_in_the_order_of_time(term):
    data = visits(2, subjects=30)
    fit = mt.fit(f"y ~ x + (1 | rater) + {term}", data)
    errors, left = fit._design.errors, (data.y - fit.predict()).to_numpy()
    matrix = error_matrix(errors, len(data), fit.errors.estimate) * fit._estimates.residual_variance
    order = errors.series.order if errors.series else np.arange(len(data))
    white = np.linalg.solve(np.linalg.cholesky(matrix[np.ix_(order, order)]), left[order])
    np.testing.assert_allclose(fit.residuals("normalized").iloc[order], white, atol=1e-7)
    np.testing.assert_allclose(fit.residuals("pearson"), left / np.sqrt(np.diag(matrix)))


@pytest.mark.parametrize("family", ["binomial", "poisson", "negative_binomial"])
def test_quantile_residuals_of_a_true_model_are_standard_normal(family):
    rng = np.random.default_rng(1)
    x, trials = rng.normal(size=4000), rng.integers(1, 5, 4000)
    y = {
        "binomial": rng.binomial(trials, 1 / (1 + np.exp(-x))),
        "poisson": rng.poisson(np.exp(x)),
        "negative_binomial": rng.poisson(np.exp(x) * rng.gamma(2, 0.5, 4000)),
    }[family]
    left = "cbind(y, n - y)" if family == "binomial" else "y"
    fit = mt.fit(f"{left} ~ x", {"y": y, "x": x, "n": trials}, family=family)
    found = fit.residuals("normalized")
    assert stats.kstest(found, "norm").pvalue > 0.05
    pd.testing.assert_series_equal(found, fit.residuals("normalized"))
    assert not found.equals(fit.residuals("normalized", rng=5))
