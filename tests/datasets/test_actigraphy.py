"""Simulated activity counts, and the quantiles that are made of them."""

import numpy as np
import pandas as pd
import pytest

import mixtest as mt
from mixtest.datasets import activity_quantiles, simulate_actigraphy
from tests.methods.elr.dense import GENES


@pytest.mark.parametrize(("outliers", "planted"), [("iqr", (0.4, 0.7)), ("sd", (0.1, 0.35))])
def test_the_analysis_finds_the_planted_range(outliers, planted):
    days = activity_quantiles(simulate_actigraphy(genetic_range=planted, rng=2), outliers=outliers)
    formula = f"~ gender + age + bmi + weekend + {GENES} + (1 | pair:twin)"
    scan = mt.scan_outcomes(formula, days, outcomes=days.columns[8:], drop=GENES, draws=999, rng=1)
    found = (np.flatnonzero(scan.table.p_adjusted <= 0.05) + 1) / 144
    assert planted[0] < found.min() < planted[0] + 0.08
    assert planted[1] - 0.08 < found.max() < planted[1]
    assert scan.n_obs.min() < scan.n_obs.max() < len(days)


def test_genes_move_no_quantile_outside_their_range():
    genetic, plain = (
        activity_quantiles(simulate_actigraphy(20, genetic_range=span, rng=1), outliers=None)
        for span in ((0.4, 0.7), None)
    )
    moved = (np.flatnonzero((genetic != plain).iloc[:, 8:].any()) + 1) / 144
    assert (moved.min(), moved.max()) == (58 / 144, 100 / 144)


def test_quantiles_are_order_statistics_of_the_logs():
    counts = simulate_actigraphy(2, rng=1)
    days = activity_quantiles(counts, outliers=None)
    logs = sorted(np.log(9250.0 * counts.iloc[3, 8:].to_numpy(float) + 1))
    np.testing.assert_allclose(days.iloc[3, 8:].to_numpy(float), logs[9::10])
    assert [*days.columns[[0, 8, -1]]] == ["pair", "q001", "q144"]


@pytest.mark.parametrize(("rule", "lost"), [("iqr", [28, 29]), ("sd", [29]), (None, [])])
def test_outlier_rules(rule, lost):
    logs = np.r_[np.linspace(1, 2, 28), 3, 9]
    days = activity_quantiles({"a": np.expm1(logs)}, minutes=["a"], count=1, scale=1, outliers=rule)
    assert np.flatnonzero(days.q1.isna()).tolist() == lost


def test_a_day_with_a_gap_has_no_quantiles():
    data = pd.DataFrame({"minute_1": [1, 2, 3], "minute_2": [4, None, 6]}, index=[5, 5, 7])
    with pytest.warns(mt.MixtestWarning, match="1 of 3 days"):
        days = activity_quantiles(data, count=2)
    assert days.isna().all(axis=1).tolist() == [False, True, False]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ({"a": [1]}, {}, "minutes="),
        ({"minute_1": [-1]}, {"count": 1}, "minute_1 is -1"),
        ({"minute_1": [1]}, {}, "count must"),
        ({"minute_1": [1], "q1": [1]}, {"count": 1}, "'q1'"),
        ({"minute_1": [np.nan]}, {"count": 1}, "No day"),
        ({"minute_1": [1]}, {"outliers": "mad"}, "outliers"),
    ],
)
def test_refusals(data, options, message):
    with pytest.raises(mt.MixtestError, match=message):
        activity_quantiles(data, **options)


@pytest.mark.parametrize("given", [(0.7, 0.4), 0.5, (0, 2), "ab"])
def test_a_bad_range_is_refused(given):
    with pytest.raises(mt.MixtestError, match="genetic_range"):
        simulate_actigraphy(genetic_range=given)
