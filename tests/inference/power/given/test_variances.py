"""`power` takes variances by name, in the units of the response."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import mixtest as mt
from tests.inference.power.samples import GROUPS, power, sample_size, trial

PLAN, SLEEP = trial(16), mt.datasets.load("sleepstudy")
FORMULA, G = "y ~ arm * t + (1 + t | id)", np.array([[8, 1], [1, 2]])
EFFECT = {"drop": "arm:t", "coefficients": {"arm[T.b]:t": 2}, "draws": 200}
ENTRIES = {"(1 | id)": 8, "(0 + t | id)": 2, "cov(Intercept, t | id)": 1}


@pytest.mark.parametrize(
    "named",
    [
        {"(t|id)": G},
        {"id": G.tolist()},
        {"id": pd.DataFrame(G[::-1, ::-1], ["t", "Intercept"], ["t", "Intercept"])},
        ENTRIES,
        {"(1|id)": 8, "(0+t|id)": 2, "cov(t,Intercept|id)": 1},
    ],
)
def test_every_spelling_is_the_ratios_times_the_residual_variance(named):
    by_ratios = power(FORMULA, PLAN, nuisance=[G / 4], residual_variance=4, **EFFECT)
    assert power(FORMULA, PLAN, variances=named | {"Residual": 4}, **EFFECT).equals(by_ratios)


@settings(max_examples=10, deadline=None)
@given(st.integers(-6, 6))
def test_the_units_of_the_response_change_nothing(exponent):
    def found(unit):
        effect = EFFECT | {"coefficients": {"arm[T.b]:t": 2 * unit}}
        return power(FORMULA, PLAN, variances={"id": G * unit**2, "Residual": unit**2}, **effect)

    assert found(10.0**exponent).power == found(1).power


def test_a_tested_variance_stands_for_its_ratio():
    row = power("y ~ (1 | g)", GROUPS, variances={"g": 3, "Residual": 10}, draws=20_000)
    exact = stats.f.sf(stats.f.isf(0.05, 9, 40) / (1 + 5 * 0.3), 9, 40)
    assert row.ratio == 0.3
    assert row.power == pytest.approx(exact, abs=4 * row.power_error)


def test_effects_are_named_in_the_fits_order_whichever_is_tested():
    arguments = {"drop": "(1 | id)", "method": mt.RLRT(draws=199), "draws": 100}
    by_name = power(FORMULA, PLAN, variances={"id": np.diag([2, 1]), "Residual": 4}, **arguments)
    assert by_name.equals(power(FORMULA, PLAN, ratio=0.5, nuisance=0.25, **arguments))


def test_a_covariance_can_be_tested():
    arguments = {"null": ". ~ t + (t || id)", "method": mt.RLRT(reference="mixture"), "draws": 300}
    none, strong = (
        power("y ~ t + (t | id)", trial(80), variances={"id": matrix, "Residual": 1}, **arguments)
        for matrix in (np.eye(2), [[1, 0.7], [0.7, 1]])
    )
    assert none.power < 0.1 and strong.power > 0.8


def test_what_is_not_named_is_the_pilots_in_the_responses_units():
    formula = "Reaction ~ Days + (Days | Subject)"
    arguments = {"drop": "Days", "coefficients": {"Days": 4}, "draws": 300}
    table, plan = mt.fit(formula, SLEEP).variances, SLEEP.drop(columns="Reaction")
    whole = power(formula, plan, variances=table, **arguments)
    assert whole.power == power(formula, SLEEP, **arguments).power
    table.loc[table.group == "Residual", "estimate"] = 3_000
    noisy = power(formula, SLEEP, variances={"Residual": 3_000}, **arguments)
    assert noisy.power == power(formula, plan, variances=table, **arguments).power < whole.power


def test_error_terms_stay_in_nuisance():
    formula, errors = "y ~ arm * t + (1 | id) + ar1(t | id)", {"ar1(t | id)": 0.4}
    named = power(formula, PLAN, variances={"id": 8, "Residual": 16}, nuisance=errors, **EFFECT)
    ratios = power(formula, PLAN, nuisance=errors | {"id": 0.5}, residual_variance=16, **EFFECT)
    assert named.equals(ratios)
    with pytest.raises(mt.MixtestError, match="describes the errors"):
        power(formula, PLAN, variances=errors, **EFFECT)
    visits = {"nuisance": {"unstructured(t | id)": np.eye(4) + 1}, "variances": {"Residual": 5}}
    with pytest.raises(mt.MixtestError, match="first visit's"):
        power("y ~ arm * t + unstructured(t | id)", PLAN, **visits, **EFFECT)


@pytest.mark.parametrize(
    ("named", "others", "message"),
    [
        (ENTRIES, {}, "also needs: 'Residual'"),
        ({"(1 | id)": 1, "(0 + t | id)": 1, "Residual": 1}, {}, r"needs: 'cov\(Intercept, t \| id"),
        ({"(1 | ID)": 1}, {}, r"Did you mean '\(1 \| id\)'"),
        ({"residual": 1}, {}, "Did you mean 'Residual'"),
        ({"id": 1}, {}, "2 by 2 covariance matrix"),
        ({"id": [[1, 2], [2, 1]], "Residual": 1}, {}, "correlation .* larger than 1"),
        ({"(1 | id)": [[1, 2], [3]]}, {}, "one finite number"),
        ({"id": [[1, 2], [3]]}, {}, "2 by 2 covariance matrix"),
        ({}, {"ratio": [[1, 2], [3]]}, "ratio must be a number"),
        ({}, {"dispersion": np.array([1, 2])}, "dispersion must be a number"),
        ({"(1 | id)": -1}, {}, "0 or more"),
        ({"Residual": 0}, {}, "Residual must be a number above 0"),
        ({"id": G, "(1 | id)": 8}, {}, "twice"),
        ([1, 2], {}, "values by name"),
        ({"Residual": 1}, {"residual_variance": 1}, "residual_variance= and variances="),
        (ENTRIES, {"nuisance": [G]}, r"nuisance= and variances= both give \(1 \| id\)"),
        (ENTRIES, {"drop": "(0 + t | id)", "ratio": 1}, r"ratio= and .*\(0 \+ t \| id\)"),
        ({"Residual": 1}, {"family": "poisson"}, "has no residual variance"),
    ],
)
def test_refusals(named, others, message):
    with pytest.raises(mt.MixtestError, match=message):
        power(FORMULA, PLAN, variances=named, **EFFECT | others)


def test_a_residual_variance_beside_names_leaves_the_pilots_other_variances():
    formula, noise = "Reaction ~ Days + (Days | Subject)", {"residual_variance": 100}
    named, by_row = {"coefficients": {"Days": 3}}, {"signal": 3 * SLEEP.Days}
    table, found = mt.fit(formula, SLEEP).variances, []
    scaled = table.assign(estimate=table.estimate * 100 / table.estimate.iloc[-1])
    for effect, same in ((named, {"Residual": 100}), (by_row, scaled)):
        arguments = {"drop": "Days", "draws": 200, **effect}
        found.append(power(formula, SLEEP, **noise, **arguments).power)
        assert found[-1] == power(formula, SLEEP, variances=same, **arguments).power
        sizes = [
            sample_size(formula, SLEEP, units="Subject", sizes=18, **truth, **arguments).power[0]
            for truth in (noise, {"variances": same})
        ]
        assert sizes[0] == sizes[1] == pytest.approx(found[-1], abs=0.12)
    assert found[0] < 0.7 < 0.95 < found[1]


@pytest.mark.parametrize(
    "terms", ["(1 | id) + ar1(t | id) + spread(t)", "unstructured(t | id)", "(1 | id)"]
)
def test_a_fits_tables_stand_for_the_pilot(terms):
    generator, formula = np.random.default_rng(1), f"y ~ arm * t + {terms}"
    pilot = PLAN.assign(y=5 * generator.normal(size=64) + 5 * generator.normal(size=16)[PLAN.id])
    fit = mt.fit(formula, pilot)
    # The noncentral F, which has no Monte Carlo error.
    found = [
        sample_size(
            formula, data, sizes=160, **EFFECT | {"coefficients": {"arm[T.b]:t": 0.6}}, **truth
        )
        for data, truth in (
            (pilot, {}),
            (pilot, {"nuisance": fit.errors}),
            (PLAN, {"nuisance": fit.errors, "variances": fit.variances}),
        )
    ]
    for table in found[1:]:
        pd.testing.assert_frame_equal(table, found[0], atol=1e-5)


def test_a_table_of_other_errors_is_refused():
    table = pd.DataFrame({"term": ["ar1(t | id)"], "parameter": "correlation", "estimate": 0.3})
    with pytest.raises(mt.MixtestError, match=r"row for ar1\(t \| id\), which the model lacks"):
        power(FORMULA, PLAN, nuisance=table, **EFFECT)
