"""Fits against closed forms and a dense optimiser, and what they must not depend on."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import mixtest as mt
from tests.fitting.generalized import dense
from tests.fitting.generalized.samples import FAMILIES, grouped, model_of


@pytest.mark.parametrize("kind", ["logit", "probit", "cloglog", "poisson"])
def test_without_random_terms_a_factor_gets_its_levels_means(kind):
    data = grouped(kind=kind, spread=0)
    fit = mt.fit("y ~ 0 + f", data, **FAMILIES[kind])
    family, by_level = model_of("y ~ 1", data, kind)[1].family, data.groupby("f").y
    means = by_level.mean().to_numpy()
    estimates = family.link.predictor(means)
    errors = np.sqrt(family.variance(means) / by_level.size()) / family.link.slope(estimates)
    np.testing.assert_allclose(fit.coefficients.estimate, estimates, atol=1e-6)
    np.testing.assert_allclose(fit.coefficients.std_error, errors, 1e-4)
    assert fit.variances.empty


def test_a_negative_binomial_regression_is_scipys():
    data = grouped(kind="negative_binomial", mean=1)
    fit = mt.fit("y ~ t", data, family="negative_binomial")

    def deviance(p):
        return (
            -2
            * stats.nbinom.logpmf(data.y, p[2], 1 / (1 + np.exp(p[0] + p[1] * data.t) / p[2])).sum()
        )

    best = optimize.minimize(deviance, [1, 0, 1], method="Nelder-Mead", tol=1e-10)
    assert [*fit.coefficients.estimate, fit.dispersion] == pytest.approx(best.x, 1e-5)
    assert fit.deviance == pytest.approx(best.fun)


def test_theta_is_infinite_at_the_poisson_limit():
    data = grouped(kind="poisson", mean=1).assign(y=lambda d: d.y.clip(1, 4))
    wide, plain = (
        mt.fit("y ~ t + (1 | id)", data, family=f) for f in ("negative_binomial", "poisson")
    )
    assert (wide.dispersion, plain.dispersion) == (np.inf, None)
    assert "theta is infinite" in wide.notes[0]
    assert wide.deviance == pytest.approx(plain.deviance, abs=1e-6)
    pd.testing.assert_frame_equal(wide.coefficients, plain.coefficients, rtol=1e-4)


def test_a_variance_at_zero_is_exact_and_leaves_the_plain_regression():
    data = grouped(sizes=[2] * 40).assign(y=lambda d: d.row % 2)
    mixed, plain = (mt.fit(f"y ~ t{term}", data, family="binomial") for term in (" + (1 | id)", ""))
    assert mixed.variances.estimate.tolist() == [0]
    assert not mixed.random_effects().estimate.any()
    pd.testing.assert_frame_equal(mixed.coefficients, plain.coefficients, rtol=1e-4)


def test_a_smooths_band_is_that_of_the_penalised_regression():
    data = grouped(sizes=[30] * 10, kind="poisson", spread=0)
    data["y"] = np.random.default_rng(1).poisson(np.exp(1 + np.sin(3 * data.t)))
    fit, design = mt.fit("y ~ s(t, k=6)", data, family="poisson"), mt.design("y ~ s(t, k=6)", data)
    columns = np.c_[design.fixed, design.smooth["s(t, k=6)"]]
    penalty = np.diag(np.r_[0, 0, np.full(columns.shape[1] - 2, 1 / fit.variances.estimate[0])])
    covariance = np.linalg.inv(columns.T * fit.predict().to_numpy() @ columns + penalty)
    ends, curves = [data.t.argmin(), data.t.argmax()], fit.curves(points=2)
    np.testing.assert_allclose(curves.estimate, fit.predict(scale="link").iloc[ends])
    expected = np.sqrt(np.diag(columns[ends] @ covariance @ columns[ends].T))
    np.testing.assert_allclose(curves.std_error, expected, 0.01)


@pytest.mark.parametrize("terms", ["(1 + t | id) + (1 | item)", "s(t, k=4) + (1 | site/id)"])
def test_the_predictor_is_at_the_dense_mode(terms):
    data, formula = grouped(1, [10] * 20, "probit", slope=1), f"y ~ t + x + {terms}"
    fit, design = mt.fit(formula, data, **FAMILIES["probit"]), model_of(formula, data, "probit")[0]
    mean = design.fixed.matrix @ fit.coefficients.estimate
    deviance, predictor = dense.laplace(design, mean, fit._estimates.covariances)
    assert fit.deviance == pytest.approx(deviance, abs=1e-6)
    np.testing.assert_allclose(fit.predict(scale="link"), predictor, atol=1e-6)


def test_zero_can_be_only_a_local_optimum():
    sizes = [200] + [4] * 10
    data = grouped(sizes=sizes).assign(
        y=lambda d: np.where(d.id == 0, d.row % 2, (d.id % 2) ^ (d.row % 17 == 0))
    )
    design, model = model_of("y ~ (1 | id)", data, nodes=21)
    assert dense.engine(design, model, np.zeros(2))[1][0] > 0
    mixed, plain = (mt.fit(f"y ~ 1{term}", data, family="binomial") for term in (" + (1 | id)", ""))
    assert plain.deviance - mixed.deviance > 5


def test_large_counts_lose_no_accuracy():
    """Their logarithms are all but normal, with a negligible error."""
    rng, data = np.random.default_rng(1), grouped(kind="poisson")
    effects = rng.normal(size=20)
    data["y"] = rng.poisson(np.exp(20 + effects[data.id]))
    fit = mt.fit("y ~ (1 | id)", data, family="poisson")
    assert fit.converged
    assert fit.variances.estimate[0] == pytest.approx(effects.var(), 1e-4)
    assert fit.coefficients.std_error[0] == pytest.approx(effects.std() / np.sqrt(20), 1e-3)


def test_trials_may_be_rows_or_counts():
    data = grouped(sizes=[12] * 15)
    pooled = data.groupby(["id", "f"]).y.agg(k="sum", n="size").reset_index()
    rows = mt.fit("y ~ f + (1 | id)", data, family="binomial")
    counts = mt.fit("cbind(k, n - k) ~ f + (1 | id)", pooled, family="binomial")
    pd.testing.assert_frame_equal(rows.coefficients, counts.coefficients, rtol=1e-4)
    ways = stats.binom.logpmf(pooled.k, pooled.n, 0.5).sum() + pooled.n.sum() * np.log(2)
    assert rows.deviance - counts.deviance == pytest.approx(2 * ways)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(
    st.sampled_from(list(FAMILIES)),
    st.integers(0, 99),
    st.sampled_from([1e-6, -3, 1e7]),
    st.booleans(),
)
@pytest.mark.filterwarnings("ignore::mixtest.MixtestWarning")
def test_order_labels_and_units_change_nothing(kind, seed, unit, crossed):
    data, terms = grouped(seed, [10] * 16, kind, slope=0.7), ["(1 + t | id)", "t", "f"]
    terms += ["(1 | item)"] * crossed
    names = np.random.default_rng(seed).permutation(16).astype(str)
    other = data.sample(frac=1, random_state=1).assign(
        id=lambda d: names[d.id], t=lambda d: unit * (d.t + 5)
    )
    first = mt.fit("y ~ " + " + ".join(terms), data, **FAMILIES[kind])
    second = mt.fit("y ~ " + " + ".join(terms[::-1]), other, **FAMILIES[kind])
    assert second.deviance == pytest.approx(first.deviance, abs=2e-4)
    np.testing.assert_allclose(
        second.predict().sort_index(), first.predict().sort_index(), 2e-3, 1e-4
    )
    one, two = (fit.coefficients.set_index("term").loc["t"] for fit in (first, second))
    assert (two.estimate * unit, two.std_error * abs(unit)) == pytest.approx(tuple(one), 2e-3, 1e-4)
