"""The statistic against literal versions, and what must not change it."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

from tests.fitting.kernel import dense
from tests.fitting.kernel.samples import FORMULA, gqlr, kernel, trial


@pytest.mark.parametrize(
    ("correlation", "rho", "share", "rate"),
    [
        ("independence", None, 0, 0),
        ("exchangeable", -0.2, -0.2, 0),
        ("ar1", np.exp(-8), 1, 8),
        ("arma11", (0.7, np.exp(-2)), 0.7, 2),
    ],
)
def test_gaussian_statistic(correlation, rho, share, rate):
    data = trial().sample(frac=0.9, random_state=1)
    pooled, arms = dense.both_residuals(data, data.y.to_numpy(), 0.5)
    inverse = np.linalg.inv(dense.correlation(data, share, rate) * np.mean(arms**2))
    expected = (pooled @ inverse @ pooled - arms @ inverse @ arms) / 2
    assert gqlr(data, correlation=correlation, rho=rho).statistic == pytest.approx(expected)


def test_a_correlation_by_visit_is_estimated_and_used_on_the_visits_numbers():
    data = trial().sample(frac=0.9, random_state=1)
    numbered = data.assign(t=data.groupby("id").t.rank())
    pooled, arms = dense.both_residuals(data, data.y.to_numpy(), 0.5)
    scaled = arms / np.sqrt(np.mean(arms**2))

    def criterion(rho):
        matrix = dense.correlation(numbered, 1, -np.log(rho))
        return np.linalg.slogdet(matrix)[1] + scaled @ np.linalg.solve(matrix, scaled)

    rho = minimize_scalar(criterion, bounds=(0.01, 0.99)).x
    inverse = np.linalg.inv(dense.correlation(numbered, 1, -np.log(rho)) * np.mean(arms**2))
    expected = (pooled @ inverse @ pooled - arms @ inverse @ arms) / 2
    assert gqlr(data, correlation="ar1_visits").statistic == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("variable", ["time", "mean"])
def test_smoothed_variance(variable):
    data = trial()
    y = data.y.to_numpy()
    first = dense.both_residuals(data, y, 0.5)[1]
    along = data.t.to_numpy() if variable == "time" else y - first
    variances = dense.smoother(along, 0.5 if variable == "time" else np.ptp(along) / 5) @ first**2
    weights = 1 / np.maximum(variances, 0.05 * np.mean(first**2))
    pooled, arms = (weights @ part**2 for part in dense.both_residuals(data, y, 0.5, weights))
    expected = (pooled - arms) / 2
    assert gqlr(data, variance=variable).statistic == pytest.approx(expected)


@pytest.mark.parametrize(
    ("family", "link"), [("binomial", "logit"), ("binomial", "probit"), ("poisson", "log")]
)
def test_ratio_and_score_forms(family, link):
    data = trial(family, subjects=24, arms=2, seed=2).assign(w=lambda d: 0.3 * np.cos(d.id))
    t, x, y, w = (data[name].to_numpy() for name in "txyw")
    pooled, arms = (
        dense.profile_likelihood(t, x, y, w, 0.7, link, groups)
        for groups in (0 * t, data.arm.to_numpy())
    )
    options = {"formula": FORMULA + " + offset(w)", "link": link, "bandwidth": 0.7}
    found = gqlr(data, family, reference="asymptotic", **options)
    assert found.statistic == pytest.approx(arms[2] - pooled[2], abs=1e-5)
    fit = kernel(data, family, **options)
    assert fit.coefficients.estimate[0] == pytest.approx(arms[0], abs=1e-4)
    np.testing.assert_allclose(fit.predict(), dense.moments(arms[1], link)[0], rtol=1e-3)
    mean, slope, variance = dense.moments(pooled[1], link)
    weights, working = slope**2 / variance, pooled[1] - w + (y - mean) / slope
    sums = [weights @ part**2 for part in dense.both_residuals(data, working, 0.7, weights)]
    assert gqlr(data, family, **options).statistic == pytest.approx(-np.diff(sums)[0] / 2, abs=1e-3)


@pytest.mark.parametrize("reference", ["wild", "asymptotic"])
def test_counted_trials_are_their_rows(reference):
    first = trial("binomial")
    second = first.assign(y=np.random.default_rng(1).permutation(first.y))
    formula = FORMULA.replace("y ~", "cbind(y, 2 - y) ~")
    counted = gqlr(first.assign(y=first.y + second.y), "binomial", formula, reference=reference)
    single = gqlr(pd.concat([first, second]), "binomial", reference=reference)
    assert counted.statistic == pytest.approx(single.statistic, rel=1e-4)


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
@settings(derandomize=True, deadline=None, max_examples=5)
@given(seed=st.integers(0, 99), unit=st.sampled_from([1e-4, 7.0, 1e6]))
def test_order_labels_and_units_change_nothing(family, seed, unit):
    data = trial(family, subjects=60, seed=seed)
    changed = data.sample(frac=1, random_state=seed).assign(
        t=lambda d: unit * (d.t + 1000),
        x=lambda d: (d.x + 1e4) / unit,
        arm=lambda d: d.arm.map({"a": "z", "b": "k", "c": "b"}),
        y=lambda d: (d.y + 1e3) * unit if family == "gaussian" else 1 - d.y,
    )
    options = {"bandwidth": "gcv", "correlation": "exchangeable", "variance": "time", "draws": 99}
    one = gqlr(data, family, **options)
    other = gqlr(changed, family, "y ~ (1 | id) + s(t, by=arm) + s(t) + x", **options)
    assert other.statistic == pytest.approx(one.statistic, rel=1e-3)
    assert other.p_value == one.p_value
