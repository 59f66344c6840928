"""Power with error terms, against closed forms."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mixtest as mt
from tests.fitting.errors.dense import visits

PLAN = visits(subjects=150, missed=0).drop(columns="y")


def check(table, expected):
    np.testing.assert_array_less(np.abs(table.power - expected), 4 * table.power_error + 0.01)


@pytest.mark.parametrize("kind", ["ar1", "unstructured", "weights"])
def test_a_signal_has_the_power_of_generalized_least_squares(kind):
    lags = np.abs(np.subtract.outer(*[np.arange(6)] * 2))
    term, nuisance, matrix = {
        "ar1": ("ar1(visit | id)", {"ar1(visit | id)": 0.6}, 0.6**lags),
        "unstructured": ("unstructured(visit | id)", None, 2 * 0.6**lags + np.diag(np.arange(6))),
        "weights": ("weights(1 / (1 + visit))", None, np.diag(1.0 + np.arange(6))),
    }[kind]
    nuisance = {term: pd.DataFrame(matrix)} if kind == "unstructured" else nuisance
    signal = 0.3 * (PLAN.arm == "a")
    table = mt.power(
        f"y ~ arm + {term}", PLAN, drop="arm", signal=signal, nuisance=nuisance, draws=1_000, rng=1
    )
    shift = 0.3**2 * 150 / 4 * np.linalg.inv(matrix).sum()
    check(table, stats.ncx2.sf(stats.chi2.ppf(0.95, 1), 1, shift))


def test_ratio_gives_the_one_tested_parameter():
    values = np.array([-0.05, 0, 0.08])
    table = mt.power("y ~ exchangeable(id)", PLAN, drop="exchangeable(id)", ratio=values, rng=1)
    grid = np.linspace(0.5, 2, 30_001)
    kept = grid[899 * np.log((149 * grid + 750) / 899) - 149 * np.log(grid) < 3.8415]
    law = stats.f(149, 750, scale=(1 + 5 * values) / (1 - values))
    check(table, law.cdf(kept[0]) + law.sf(kept[-1]))


def test_a_pilot_gives_the_errors_that_are_not_named():
    pilot, formula = visits(3, subjects=15), "y ~ x + (1 | id) + ar1(t | id) + spread(t)"
    question = {
        "drop": "(1 | id)",
        "ratio": [1],
        "draws": 200,
        "rng": 1,
        "method": mt.RLRT(draws=200),
    }
    fitted = dict(mt.fit(formula, pilot).errors[["term", "estimate"]].to_numpy())
    given = mt.power(formula, pilot.drop(columns="y"), nuisance=fitted, **question)
    assert mt.power(formula, pilot, **question).power[0] == pytest.approx(given.power[0], abs=0.011)


def test_several_tested_parameters_take_their_values_from_nuisance():
    term = "arma(visit | id, p=2)"
    none, some = (
        mt.power(f"y ~ {term}", PLAN, drop=term, nuisance={term: values}, draws=1_000, rng=1)
        for values in ([0, 0], {"ar2": 0.1, "ar1": 0})
    )
    check(none, 0.05)
    check(some, stats.ncx2.sf(stats.chi2.ppf(0.95, 2), 2, 150 * 4 * 0.1**2))


def test_a_method_that_simulates_rows_draws_weighted_errors():
    plan = PLAN.assign(w=100.0)
    table = mt.power(
        "y ~ arm + weights(w)", plan, drop="arm", signal=0.02 * (plan.arm == "a"), method="elr",
        draws=100, rng=1,
    )  # fmt: skip
    check(table, stats.ncx2.sf(stats.chi2.ppf(0.95, 1), 1, 0.02**2 * 100 * 900 / 4))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"drop": "(1 | id)", "ratio": [1]}, "say what is true of ar1(t | id)"),
        (
            {"drop": "(1 | id)", "ratio": [1], "nuisance": {"ar1(t|id)": [1, 2]}},
            "a number for each",
        ),
        ({"drop": "(1 | id)", "ratio": [1], "nuisance": {"ar1(t|id)": 1.5}}, "cannot have the"),
        ({"drop": "ar1(t | id)", "ratio": [-0.2], "nuisance": 1}, "needs whole-numbered times"),
        ({"drop": "ar1(t | id)", "nuisance": 1}, "ratio=[...] for the parameter of ar1(t | id)"),
    ],
)
def test_missing_or_impossible_parameters_are_refused(arguments, message):
    with pytest.raises(mt.MixtestError, match=re.escape(message)):
        mt.power("y ~ (1 | id) + ar1(t | id)", PLAN.query("id < 10"), draws=20, **arguments)


def test_the_unit_of_time_does_not_change_a_pilots_power():
    pilot, method = visits(3, subjects=30), mt.GeneralizedF(reference="spectral")
    question = {"drop": "x", "signal": 0.2 * pilot.x, "method": method, "draws": 300, "rng": 1}
    found = [
        mt.power(f"y ~ x + ar1(I(t / {unit}) | id)", pilot, **question) for unit in (1, 86_400)
    ]
    assert found[0].power[0] == pytest.approx(found[1].power[0], abs=0.01)


def test_ratios_to_a_variance_far_outside_the_data_are_warned_of():
    plan, term = PLAN.assign(year=2000 + PLAN.visit), "spread(year)"
    with pytest.warns(mt.MixtestWarning, match="Centre year"):
        mt.power(
            f"y ~ (1 | id) + {term}", plan, drop="(1 | id)", ratio=1, nuisance={term: 0}, draws=20
        )
