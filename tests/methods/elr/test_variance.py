"""The empirical likelihood test of a variance, against the dense formulas."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mixtest as mt
from tests.methods.elr.dense import GENES, MODEL, Dense, same, slope_matrices, twin_matrices, twins
from tests.methods.elr.samples import row


@pytest.mark.parametrize("form", ["closed", "ratio"])
@pytest.mark.parametrize("variance", [0, 0.4])
def test_twins_agree_with_the_dense_formulas(form, variance):
    data = twins(6, genetic=2)
    dense = Dense.of(data, twin_matrices(data))
    found = row(f"y0 {MODEL}", data, method=mt.ELR(form), variance=variance)
    statistic = getattr(dense, form)(variance)
    assert found.estimate == pytest.approx(dense.estimates[0])
    assert found.statistic == pytest.approx(statistic)
    assert found.p_value == pytest.approx(stats.chi2.sf(statistic, 1) / (1 if variance else 2))
    assert ("known to reject too often" in found.note) == (form == "ratio")


def test_a_negative_estimate_gives_p_1_at_0_and_is_compared_with_0_elsewhere():
    data = twins(0, genetic=0)
    dense = Dense.of(data, twin_matrices(data))
    assert dense.estimates[0] < 0
    at_zero = row(f"y0 {MODEL}", data)
    assert (at_zero.statistic, at_zero.p_value) == (0, 1)
    found = row(f"y0 {MODEL}", data, method=mt.ELR("ratio"), variance=0.3)
    assert found.statistic == pytest.approx(dense.ratio(0.3))


@pytest.mark.parametrize("form", ["closed", "ratio"])
def test_a_slope_keeps_its_covariance_as_a_linear_component(form):
    data = twins(2)
    data["y0"] += data.t * np.random.default_rng(0).normal(size=40)[data.pair]
    dense = Dense.of(data, slope_matrices(data))
    found = row("y0 ~ x + t + (1 + t | pair)", data, "(0 + t | pair)", mt.ELR(form))
    assert found.statistic == pytest.approx(getattr(dense, form)(0))
    assert found.estimate == pytest.approx(dense.estimates[0])
    assert "covariances estimated freely" in found.note


def test_a_covariance_alone_is_tested_on_both_sides():
    data = twins(2)
    slope, covariance, *others = slope_matrices(data)
    statistic = Dense.of(data, [covariance, slope, *others]).closed(0)
    found = row("y0 ~ x + t + (t | pair)", data, None, null="y0 ~ x + t + (t || pair)")
    assert found.statistic == pytest.approx(statistic)
    assert found.p_value == pytest.approx(stats.chi2.sf(statistic, 1))


def test_shared_correlated_and_known_components_together():
    data = twins(4).assign(f=lambda d: np.arange(len(d)) % 3)
    genes, _, identity = twin_matrices(data)
    matrices = [genes * np.outer(data.x, data.x), same(data.pair, data.f), genes]
    dense = Dense.of(data, [*matrices, *slope_matrices(data)[:-1], identity])
    term = "(0 + x | gr(person, cov=K))"
    data["person"] = 2 * data.pair + data.twin
    people = data.drop_duplicates("person")
    known = pd.DataFrame(twin_matrices(people)[0], people.person, people.person)
    formula = f"y0 ~ x + t + {term} + homdiag(0 + C(f) | pair) + {GENES} + (t | pair)"
    found = row(formula, data, term, variance=0.2, context={"K": known})
    assert found.statistic == pytest.approx(dense.closed(0.2))


def test_a_negative_nuisance_is_reported_or_dropped():
    data = twins(10, genetic=2)
    formula = f"y0 {MODEL} + (1 | pair)"
    genes, person, identity = twin_matrices(data)
    dense = Dense.of(data, [genes, person, same(data.pair), identity])
    assert (dense.estimates < 0).tolist() == [False, False, True, False]
    kept, dropped = (row(formula, data, method=mt.ELR(negative=rule)) for rule in ("keep", "drop"))
    assert kept.statistic == pytest.approx(dense.closed(0))
    assert f"(1 | pair) is negative ({dense.estimates[2]:.3g})" in kept.note
    assert dropped.statistic == pytest.approx(Dense.of(data, twin_matrices(data)).closed(0))
    assert "(1 | pair) was negative, so it was dropped" in dropped.note


def test_too_few_clusters_are_noted():
    ace = "bmi ~ additive(tvparnr, zyg) + (1 | tvparnr)"
    everyone = mt.datasets.load("twinbmi")
    assert "too few clusters" in row(ace, everyone.head(120), "additive(tvparnr, zyg)").note
    assert "too few clusters" not in row(ace, everyone, "additive(tvparnr, zyg)").note


def test_an_infinite_ratio_gives_way_to_the_closed_form():
    group = np.repeat(np.arange(20), 4)
    data = {"g": group, "y": 5.0 * (-1) ** group + np.random.default_rng(0).normal(size=80)}
    closed, ratio = (row("y ~ (1 | g)", data, "(1 | g)", mt.ELR(f)) for f in ("closed", "ratio"))
    assert ratio.p_value == closed.p_value > 0
    assert "ratio is infinite" in ratio.note
