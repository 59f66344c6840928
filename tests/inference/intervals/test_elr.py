"""Empirical likelihood intervals against the dense tests that they invert."""

import re

import numpy as np
import pytest
from scipy import stats

import mixtest as mt
from tests.matrices.errors.samples import ESTIMATED, VISITS
from tests.methods.elr.dense import GENES, MODEL, Dense, slope_matrices, twin_matrices, twins
from tests.methods.elr.samples import intervals, with_weights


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


def test_weights_are_rows_scaled_by_hand_and_leave_no_shares():
    data = with_weights(twins(1, pairs=60))
    scaled = data.assign(y0=data.y0 * data.root, x=data.x * data.root)
    expected = mt.confint("y0 ~ 0 + root + x + (0 + root | pair)", scaled, method="elr")
    found = mt.confint("y0 ~ x + (1 | pair) + weights(w)", data, method="elr")
    assert found.term.tolist() == ["Intercept", "x", "(1 | pair)", "Residual"]
    np.testing.assert_allclose(found.iloc[:, 1:4], expected.iloc[:, 1:4], rtol=1e-6)
    # The residual variance is that at a weight of 1.
    larger = mt.confint("y0 ~ x + (1 | pair) + weights(50 * w)", data, method="elr")
    np.testing.assert_allclose(larger.iloc[:, 1:4], found.iloc[:, 1:4] * np.c_[[1, 1, 1, 50]], 1e-6)


@pytest.mark.parametrize("term", ESTIMATED)
def test_the_estimated_error_terms_are_refused_by_name(term):
    formula = f"y ~ x + weights(w) + {term}"
    with pytest.raises(mt.MixtestError, match=rf"allow for {re.escape(term)}\. .*profile"):
        mt.confint(formula, VISITS, method="elr")
