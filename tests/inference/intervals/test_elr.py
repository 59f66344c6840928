"""Empirical likelihood intervals against the dense tests that they invert."""

import numpy as np
import pytest
from scipy import stats

import mixtest as mt
from tests.methods.elr.dense import GENES, MODEL, Dense, slope_matrices, twin_matrices, twins
from tests.methods.elr.samples import intervals


def test_the_ends_are_where_the_dense_tests_reach_the_level():
    data = twins(1, pairs=120, genetic=2)
    table, quantile = intervals(f"y0 {MODEL}", data, 0.9), stats.chi2.ppf(0.9, 1)
    genes, person, identity = twin_matrices(data)
    dense, residual = (
        Dense.of(data, [genes, person, identity]),
        Dense.of(data, [identity, genes, person]),
    )
    for end in ("lower", "upper"):
        assert dense.closed(table.loc[GENES, end]) == pytest.approx(quantile)
        assert residual.closed(table.loc["Residual", end]) == pytest.approx(quantile)
        assert dense.profile([1], table.loc["x", end]) == pytest.approx(quantile, rel=1e-4)
    assert ((table.lower < table.estimate) & (table.estimate < table.upper)).all()


def test_a_share_has_fiellers_interval():
    data = twins(1, pairs=120, genetic=2)
    dense = Dense.of(data, twin_matrices(data))
    errors = (dense.squares - dense.traces @ dense.estimates) @ np.linalg.inv(dense.total)
    share = intervals(f"y0 {MODEL}", data).loc[f"heritability of {GENES}"]
    assert share.estimate == pytest.approx(dense.estimates[0] / dense.estimates.sum())
    for end in (share.lower, share.upper):
        contrast = np.array([1, 0, 0]) - end
        z = contrast @ dense.estimates / np.linalg.norm(errors @ contrast)
        assert abs(z) == pytest.approx(stats.norm.ppf(0.975))


def test_a_covariance_may_be_negative_and_slopes_have_no_shares():
    data = twins(2)
    slope, covariance, *others = slope_matrices(data)
    table = intervals("y0 ~ x + t + (t | pair)", data)
    lower = table.loc["cov(Intercept, t | pair)", "lower"]
    assert lower < 0
    assert Dense.of(data, [covariance, slope, *others]).closed(lower) == pytest.approx(3.841459)
    assert table.index[-1] == "Residual"
    assert "under 100 clusters" in table.note["Residual"]


def test_empty_and_unbounded_intervals_say_so():
    formula, data = (
        "bmi ~ age + additive(pair, zygosity) + (1 | pair)",
        mt.datasets.load("australian_twins"),
    )
    shared = intervals(formula, data).loc["(1 | pair)"]
    assert np.isnan([shared.lower, shared.upper]).all()
    assert all(words in shared.note for words in ("empty", "negative", "heavy-tailed"))
    few = data[data.pair.isin(data.pair.unique()[::150])]
    genes = intervals(formula, few).loc["additive(pair, zygosity)"]
    assert genes.upper == np.inf
    assert "unbounded" in genes.note


def test_crossed_effects_are_refused():
    with pytest.raises(mt.MixtestError, match="crossed"):
        intervals("diameter ~ (1 | plate) + (1 | sample)", mt.datasets.load("penicillin"))
