"""The bootstrap, the mixture, the stopping rule, and the choice among them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import mixtest as mt
from benchmarks.calibration.designs.layouts import longitudinal
from mixtest.fitting.gaussian.comparison import Comparison
from mixtest.nulls.bootstrap import Sampler
from mixtest.nulls.chi_square import log_chi_square_tail
from mixtest.nulls.cones import chi_bar_square, projected_length
from mixtest.nulls.laws import SimulatedLaw
from mixtest.verbs.question import ask
from mixtest.workers import Run
from tests import dense

DATA = dense.simulated(groups=14)
SLEEP = mt.datasets.load("sleepstudy")
SLOPE = {
    "formula": "Reaction ~ Days + (Days | Subject)",
    "data": SLEEP,
    "drop": "(0 + Days | Subject)",
}


@pytest.mark.parametrize(
    ("kind", "right", "drop"),
    [
        ("RLRT", "t + (1 + t | id) + (1 | rater)", "(0 + t | id)"),
        ("LRT", "s(t, k=3) + (1 | school/id)", "s(t) + (1 | school)"),
        ("F", "s(t, k=3) + s(t, by=x, k=3) + (1 | id)", "s(t, by=x)"),
    ],
)
def test_a_batch_of_refits_equals_separate_tests(kind, right, drop):
    hypothesis = ask(f"y ~ {right}", DATA, {}, drop=drop)
    comparison = Comparison.of(hypothesis, kind)
    responses = np.random.default_rng(1).normal(size=(len(DATA), 12)) + DATA[["id"]].to_numpy() % 2
    batch = comparison.model.reduction.responses(responses)
    found = comparison.contest.of_draws(batch, comparison.null_fit.ratios)
    expected = [Comparison.of(hypothesis.with_response(y), kind).statistic for y in responses.T]
    np.testing.assert_allclose(found, expected, atol=2e-3)


def test_reduced_draws_have_the_law_of_rows():
    comparison = Comparison.of(
        ask("y ~ s(t, k=3) + (t | id) + (x | rater)", DATA, {}, drop="s(t)"), "F"
    )
    model, ratios, rng = comparison.model, comparison.full_fit.ratios, np.random.default_rng(1)
    covariance = dense.covariance(
        model.reduction.components, model.ratio_matrices(ratios), len(DATA)
    )
    mean = np.cos(5 * DATA[["x"]].to_numpy())
    rows = mean + np.linalg.cholesky(covariance) @ rng.normal(size=(len(DATA), 4000))
    drawn = Sampler(model.reduction.reduced, ratios, model.reduction.responses(mean))(rng, 4000)
    for scale in (0, 1, 30):
        squares = [
            comparison.contest.full.solve(scale * ratios, responses).squares
            for responses in (drawn, model.reduction.responses(rows))
        ]
        assert stats.ks_2samp(*squares).pvalue > 0.001


def test_a_split_plot_matches_its_anova():
    rng = np.random.default_rng(3)
    plot, sub = np.divmod(np.arange(36), 3)
    y = 2 * rng.normal(size=12)[plot] + rng.normal(size=36) + plot % 3
    data = pd.DataFrame({"y": y, "plot": plot, "whole": plot % 3, "sub": sub})
    exact = stats.f_oneway(*y.reshape(4, 3, 3).mean(axis=2).T).pvalue
    row = mt.vctest("y ~ C(whole) + C(sub) + (1 | plot)", data, drop="C(whole)", rng=1).iloc[0]
    assert row.reference.startswith("bootstrap")
    assert row.p_value == pytest.approx(exact, abs=4 * row.p_error)


def test_f_without_random_terms_is_the_t_test():
    row, line = mt.vctest("y ~ t", DATA, drop="t", rng=1).iloc[0], stats.linregress(DATA.t, DATA.y)
    assert row.estimate == pytest.approx(line.slope)
    assert row.p_value == pytest.approx(line.pvalue, abs=4 * row.p_error)


def test_given_ratios_give_the_generalized_least_squares_f():
    formula, matrix = "y ~ x + (1 + t | id)", np.array([[1, 0.2], [0.2, 0.5]])
    design = dense.design_of(formula, DATA)
    covariance = dense.covariance(design.components, [matrix], len(DATA))
    null, full = (
        DATA.y @ dense.residual_former(design.fixed.matrix[:, :p], covariance) @ DATA.y
        for p in (1, 2)
    )
    row = mt.vctest(
        formula, DATA, drop="x", method=mt.GeneralizedF({"(t|id)": matrix}), rng=1
    ).iloc[0]
    assert row.statistic == pytest.approx(len(DATA) * (null / full - 1))
    with pytest.raises(mt.MixtestError, match="2 by 2"):
        mt.vctest(formula, DATA, drop="x", method=mt.GeneralizedF(1.0))


@pytest.mark.parametrize("sizes", [(1, 1), (2,), (1, 1, 1), (2, 1)])
def test_mixture_weights_are_those_of_projecting(sizes):
    rng, count = np.random.default_rng(1), sum(size * (size + 1) // 2 for size in sizes)
    root = rng.normal(size=(count, count + 2)) * np.logspace(0, 3, count)[:, None]
    lengths = projected_length(rng.normal(size=(8000, count + 2)) @ root.T, root @ root.T, sizes)
    law = chi_bar_square("", root @ root.T, sizes, 0, 4000, Run.start(1))
    for value in (0.01, 1.0, 5.0):
        tail = law.tail(value, None, None)
        error = np.hypot(tail.error, np.sqrt(tail.p_value * (1 - tail.p_value) / 8000))
        assert np.mean(lengths > value) == pytest.approx(tail.p_value, abs=4 * error)


def test_log_tails_stay_exact_past_underflow():
    x = np.array([3.0, 1300.0, 5000.0])
    np.testing.assert_allclose(log_chi_square_tail(x, 4), np.log1p(x / 2) - x / 2)
    np.testing.assert_allclose(log_chi_square_tail(x, 1), np.log(2) + stats.norm.logsf(x**0.5))


def test_a_covariance_alone_has_a_plain_chi_square():
    arguments = SLOPE | {"drop": None, "null": ". ~ Days + (Days || Subject)"}
    row = mt.vctest(**arguments, method=mt.RLRT(reference="mixture")).iloc[0]
    assert row.statistic == pytest.approx(1743.66929 - 1743.62827, abs=1e-4)
    assert (row.p_value, row.estimate) == pytest.approx(
        (stats.chi2.sf(row.statistic, 1), 9.604), rel=1e-3
    )


def test_the_stopping_rule_and_failed_refits():
    values = np.tile([0.0, 0.0, np.nan, 5.0], 25)
    law = SimulatedLaw("", lambda generator, count: values[:count], 100, 1000, exceedances=60)
    stopped, fixed = law.tail(1.0, None, Run.start(1)), law.tail(9.0, 199, Run.start(1))
    assert (stopped.p_value, stopped.draws) == (0.5, 120)
    assert fixed.p_value == 51 / 200 and "50 of 199 refits failed" in fixed.notes[0]


def test_an_unreached_statistic_gets_an_upper_bound():
    row = mt.vctest(**SLOPE, method=mt.RLRT(draws=199), rng=1).iloc[0]
    assert (row.p_value, row.reference) == (1 / 200, "bootstrap, 199 draws")
    assert "upper bound" in row.note


def test_workers_do_not_change_the_table():
    arguments = {
        "formula": "y ~ (1 | school/id)",
        "data": DATA,
        "method": mt.RLRT(draws=2500),
        "rng": 7,
    }
    pd.testing.assert_frame_equal(mt.vctest(**arguments), mt.vctest(**arguments, n_jobs=2))


def test_the_default_table_of_macs():
    table = mt.vctest(
        "cd4 ~ s(time) + s(time, by=smoke) + (1 + time | id)", mt.datasets.load("macs"), rng=1
    )
    assert table.method.tolist() == ["f", "rlrt", "f", "rlrt", "rlrt", "rlrt"]
    assert table.reference.str[:7].tolist() == ["spectra"] * 4 + ["mixture"] * 2
    assert (table.p_value < 0.05).tolist() == [True, True, False, False, True, True]


@pytest.mark.parametrize(
    ("reference", "note"), [("mixture", "design is small"), ("spectral", "too small")]
)
def test_a_cheap_reference_in_a_small_design_gets_a_note(reference, note):
    method = mt.RLRT(reference=reference)
    assert (
        note in mt.vctest("y ~ (1 | school/id)", DATA, drop="(1 | school)", method=method).note[0]
    )


@pytest.mark.parametrize("heavy", ["", "residuals", "predicted effects of g"])
def test_heavy_tails_get_a_note_and_unbalanced_normal_data_do_not(heavy):
    rng = np.random.default_rng(2)
    group = np.repeat(np.arange(400), rng.choice([1, 1, 1, 30], 400))
    effects = rng.standard_t(3 if "effects" in heavy else 1e9, 400)
    y = 3 * effects[group] + rng.standard_t(3 if heavy == "residuals" else 1e9, len(group))
    note = mt.vctest("y ~ (1 | g)", {"y": y, "g": group}, method=mt.RLRT(reference="mixture")).note[
        0
    ]
    assert (f"The {heavy} are not normal" in note and "elr" in note) if heavy else note == ""


@settings(max_examples=6, derandomize=True, deadline=None)
@given(
    st.integers(0, 999),
    st.floats(-6, 6),
    st.permutations(["x", "s(t, k=3)", "(t | id)", "(1 | rater)"]),
)
def test_order_labels_and_units_change_nothing(seed, power, terms):
    data = dense.simulated(seed, groups=12)
    changed = data.sample(frac=1, random_state=seed).assign(
        y=lambda d: (d.y - 50) * 10**power, t=lambda d: (d.t + 20) / 10**power, id=lambda d: -d.id
    )
    tables = [
        mt.vctest(formula, rows, method=mt.LRT(reference="mixture")).sort_values(
            ["term", "hypothesis"]
        )
        for formula, rows in [
            ("y ~ x + s(t, k=3) + (t | id) + (1 | rater)", data),
            ("y ~ " + " + ".join(terms), changed),
        ]
    ]
    np.testing.assert_allclose(
        *(table[["statistic", "p_value"]] for table in tables), rtol=1e-4, atol=1e-6
    )


@pytest.mark.parametrize(("errors", "slope"), [("unequal", 0), ("normal", 2)])
def test_a_changing_spread_gets_a_note_and_a_real_slope_does_not(errors, slope):
    data = longitudinal(np.random.default_rng(1), 150, (6, 6), 1, slope, errors)
    note = mt.vctest("y ~ t + (t | id)", data, drop="(0 + t | id)").note[0]
    assert ("spread changes with t" in note) == (errors == "unequal")
