import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import mixtest as mt
from tests.methods.elr.dense import GENES, MODEL, Dense, same, slope_matrices, twin_matrices, twins


def row(formula, data, drop=GENES, method="elr", **options):
    return mt.vctest(formula, data, drop=drop, method=method, **options).iloc[0]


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


def test_a_smooth_beside_the_variance_is_its_unpenalised_basis():
    data = twins(5)
    knots = np.quantile(data.t, [1 / 3, 2 / 3]).tolist()
    smooth = row("y0 ~ s(t, k=2) + (1 | pair)", data, "(1 | pair)")
    basis = row(f"y0 ~ bs(t, knots={knots}) + (1 | pair)", data, "(1 | pair)")
    assert smooth.statistic == pytest.approx(basis.statistic)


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


def test_crossing_inside_many_sites_leaves_clusters():
    site, rater, item = np.indices((40, 2, 3)).reshape(3, -1)
    data = pd.DataFrame({"site": site, "rater": rater, "item": item})
    data["y0"] = np.random.default_rng(0).normal(size=240)
    matrices = [same(data.site, data.rater), same(data.site, data.item), np.eye(240)]
    found = row("y0 ~ (1 | site:rater) + (1 | site:item)", data, "(1 | site:rater)", variance=0.1)
    dense = Dense.of(data, matrices, fixed=(), clusters="site")
    assert found.statistic == pytest.approx(dense.closed(0.1))


@pytest.mark.parametrize(
    ("name", "formula", "options", "message"),
    [
        ("penicillin", "diameter ~ (1 | plate) + (1 | sample)", {"drop": "(1 | plate)"}, "crossed"),
        ("sleepstudy", "Reaction ~ (Days | Subject)", {"drop": "(Days | Subject)"}, "one variance"),
        ("sleepstudy", "Reaction ~ Days + (1 | Subject)", {"null": ". ~ 1"}, "not both"),
        ("dyestuff", "Yield ~ (1 | Batch)", {"drop": "(1 | Batch)", "ratio": 1}, "variance="),
        ("grouseticks", "TICKS ~ (1 | BROOD)", {"null": ". ~ 1", "family": "poisson"}, "family"),
        ("sleepstudy", "Reaction ~ s(Days) + (1 | Subject)", {"drop": "s(Days)"}, "20 clusters"),
    ],
)
def test_refusals(name, formula, options, message):
    with pytest.raises(mt.MixtestError, match=message):
        mt.vctest(formula, mt.datasets.load(name), method="elr", **options)


@pytest.mark.parametrize("option", ["form", "negative", "reference"])
def test_unknown_options(option):
    with pytest.raises(mt.MixtestError, match=option):
        mt.ELR(**{option: "other"})


@settings(derandomize=True, deadline=None, max_examples=8)
@given(st.integers(0, 99), st.sampled_from([1e-60, 1e-3, 1e90]), st.sampled_from([GENES, "x"]))
def test_rows_labels_units_and_term_order_change_nothing(seed, unit, drop):
    data = twins(seed, genetic=3)
    other = data.sample(frac=1, random_state=seed).assign(
        pair=lambda d: (d.pair * 7 % 41).astype(str),
        y0=lambda d: (d.y0 + 1e4) * unit,
        x=lambda d: d.x * 1e5,
        t=lambda d: d.t + 2000,
    )
    found = row(f"y0 ~ (1 | pair:twin) + {GENES} + t + x", other, drop)
    assert found.statistic == pytest.approx(row(f"y0 {MODEL}", data, drop).statistic, rel=1e-6)
