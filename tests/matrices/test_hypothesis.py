"""What `drop=` and `null=` reduce to, and the models and questions that are refused."""

import re

import numpy as np
import pandas as pd
import pytest

import mixtest as mt
from mixtest.matrices.wording import in_words, marginality_notes
from mixtest.verbs.question import ask
from tests.dense import simulated

DATA = simulated(groups=15).assign(row=lambda d: range(len(d)), one=1.0, few=lambda d: d.t.round())
DATA["twin"] = "x" + DATA.id.astype(str)
DATA["wild"] = np.where(DATA.row == 3, np.inf, DATA.x)

# The formula, the question, and the fixed directions, variances and covariances that vanish.
REDUCTIONS = [
    ("(1 + t | id)", {"drop": "(0 + t | id)"}, (0, 1, 1), "variance and covariance are zero"),
    ("(1 + t | id)", {"null": "y ~ (1 | twin)"}, (0, 1, 1), "variance and covariance are zero"),
    ("(1 + t | id)", {"null": "y ~ (1 + t || id)"}, (0, 0, 1), "covariance is zero"),
    ("(1 + t || id)", {"null": "y ~ (0 + I(2 * t) | id)"}, (0, 1, 0), "variance is zero"),
    ("(0 + arm | id)", {"null": "y ~ (1 | id)"}, (0, 2, 3), "variances and covariances are zero"),
    ("(arm || id)", {"drop": "(0 + arm | id)"}, (0, 2, 0), "variances are zero"),
    ("homdiag(0 + arm | id) + x", {"null": "y ~ (1 | id:arm)"}, (1, 0, 0), "coefficient is zero"),
    ("s(t)", {"drop": "s(t)"}, (1, 1, 0), "curve is zero (flat)"),
    ("0 + s(t)", {"drop": "s(t)"}, (2, 1, 0), "curve is zero"),
    ("t + s(t)", {"drop": "s(t)"}, (0, 1, 0), "curve is a straight line"),
    ("s(t)", {"null": ". ~ I(3 - t)"}, (0, 1, 0), "curve is a straight line"),
    (
        's(t, bs="trunc", degree=3)',
        {"null": "y ~ poly(t, 2)"},
        (1, 1, 0),
        "curve is a polynomial of degree 2",
    ),
    ("s(t) + s(t, by=arm)", {"drop": "s(t, by=arm)"}, (4, 1, 0), "curves are equal"),
    ("arm + s(t) + s(t, by=arm)", {"drop": "s(t, by=arm)"}, (2, 1, 0), "each curve is constant"),
    ("s(t) + s(t, by=x)", {"null": "y ~ s(t, by=x)"}, (1, 1, 0), "curve is zero (flat)"),
    ("s(t, k=4) + x", {"null": 'y ~ s(t, bs="os", k=4)'}, (1, 0, 0), "coefficient is zero"),
    ("arm * x", {"drop": "x:arm"}, (2, 0, 0), "2 coefficients are zero"),
]

REFUSALS = [
    ("y ~ tt + (1 | id)", {}, "Did you mean 't'?"),
    ("y ~ t + (1 | id)", {"drop": "(1 | school)"}, "Its terms are: 1, t, (1 | id)"),
    ("y ~ t + (1 | id)", {"null": "y ~ x"}, "do not span x"),
    ("y ~ t + (1 | id)", {"null": "y ~ (1 | school)"}, "not nested"),
    ("y ~ (1 + t || id)", {"null": "y ~ (1 + t | id)"}, "not nested"),
    ("y ~ s(t, k=5)", {"null": "y ~ s(t, k=4)"}, "not nested"),
    ("y ~ offset(x) + (1 | id)", {"null": "y ~ 1"}, "offsets differ"),
    ("y ~ t + (1 | id)", {"null": "y ~ I(2 * t) + (1 | twin)"}, "same as the full model"),
    ("y ~ t + (1 | id)", {"null": "x ~ t"}, "must be the same"),
    ("y ~ t + (1 | id)", {"null": "y ~ t", "drop": "t"}, "either drop="),
    ("y ~ (1 | row)", {}, "(1 | row) cannot be told apart from the residual"),
    ("y ~ (1 | id) + (1 | twin)", {}, "(1 | id) and (1 | twin) cannot be told apart"),
    ("y ~ (1 | id) + (1 + t | id)", {}, "cannot be told apart"),
    ("y ~ C(id) + (1 | id)", {}, "(1 | id) cannot be told apart from the fixed effects"),
    ("y ~ C(few) + s(few)", {}, "s(few) cannot be told apart from the fixed effects"),
    ("y ~ (1 + one | id)", {}, "variance of one cannot be told apart"),
    ("y ~ (1 | one)", {}, "single group"),
    ("one ~ (1 | id)", {}, "response one is constant"),
    ("y ~ I(2 * y) + (1 | id)", {}, "fit the response exactly"),
    ("school ~ (1 | id)", {}, "(1 | id) fits the response exactly"),
    ("y ~ wild + (1 | id)", {}, "wild is infinite"),
    ("y ~ log(x) + (1 | id)", {}, "log(x) is infinite, undefined"),
    ("y ~ s(few, k=10)", {}, "more than the 4 distinct values"),
    ("y ~ t + (1 | id)", {"drop": "t", "method": "rlrt"}, "Methods that can: lrt, f"),
    ("y ~ (t | id)", {"drop": "(t | id)", "method": "f"}, "Methods that can: rlrt, lrt"),
    ("y ~ (t | id)", {"drop": "(t | id)", "ratio": 1}, "exactly one variance"),
    ("y ~ (1 | id)", {"variance": 1, "method": "rlrt"}, "Methods that can: elr"),
    ("y ~ (1 | id)", {"ratio": 1, "method": "elr"}, "Methods that can: rlrt"),
    ("y ~ (1 | id)", {"ratio": -1}, "ratio must be a number above 0"),
    ("y ~ (1 | id)", {"method": "rlr"}, "Did you mean 'rlrt'?"),
    ("y ~ (1 | id)", {"family": "gamma"}, "'binomial'"),
    ("y ~ (0 + arm | id)", {"null": "y ~ (1 | id/arm)"}, "not supported yet"),
    ("y ~ (0 + arm || id)", {"null": "y ~ homdiag(0 + arm | id)"}, "not supported yet"),
    ("y ~ (0 + arm || id)", {"null": "y ~ (1 | id)"}, "is not nested"),
    ("y ~ t", {}, "no smooth or random term"),
]


@pytest.mark.parametrize(("right", "question", "counts", "words"), REDUCTIONS)
def test_reduction(right, question, counts, words):
    found = ask(f"y ~ {right}", DATA, {}, **question)
    covariances = found.parameter_count - found.variance_count
    assert (found.fixed_count, found.variance_count, covariances) == counts
    assert in_words(found) == words


@pytest.mark.parametrize(("formula", "arguments", "cause"), REFUSALS)
def test_refusal(formula, arguments, cause):
    with pytest.raises(mt.MixtestError, match=re.escape(cause)):
        mt.vctest(formula, DATA, **arguments)


def test_a_generalized_mixed_model_is_refused_by_name():
    with pytest.raises(mt.MixtestError, match="generalized linear mixed model"):
        mt.fit("I(y > 0) ~ (1 | id)", DATA, family="binomial")


def test_the_default_table_has_every_term_and_its_labels_read_back():
    formula = "y ~ x + s(t, k=3) + (1 + t | id) + (1 | rater)"
    table = mt.vctest(formula, DATA, method=mt.LRT(reference="mixture"))
    smooth = "s(t, k=3)"
    assert table.term.tolist() == [smooth, smooth, "(0 + t | id)", "(1 + t | id)", "(1 | rater)"]
    for row in table.drop(index=1).itertuples():
        alone = mt.vctest(formula, DATA, drop=row.term, method=mt.LRT(reference="mixture"))
        assert alone.statistic[0] == pytest.approx(row.statistic, abs=1e-6)


def test_independent_intercepts_have_their_rows_at_the_end():
    formula, method = "y ~ (1 + t || id) + (1 | rater)", mt.RLRT(reference="mixture")
    table = mt.vctest(formula, DATA, method=method, rng=1)
    assert table.term.tolist() == ["(0 + t | id)", "(1 + t || id)", "(1 | rater)", "(1 | id)"]
    without = mt.fit("y ~ (0 + t | id) + (1 | rater)", DATA).deviance
    assert table.statistic[3] == pytest.approx(without - mt.fit(formula, DATA).deviance, abs=1e-6)


@pytest.mark.parametrize(
    ("right", "question", "noted"),
    [
        ("(x * t | id)", {"drop": "(0 + x | id)"}, True),
        ("(x * t || id)", {"drop": "(0 + t | id)"}, True),
        ("(x | id) + (0 + x:t | id)", {"null": "y ~ (1 | id) + (0 + x:t | id)"}, True),
        ("(x * t | id)", {"drop": "(0 + x:t | id)"}, False),
        ("(x * t | id)", {"drop": "(0 + x + x:t | id)"}, False),
        ("(x | id) + (0 + x:t | rater)", {"drop": "(0 + x | id)"}, False),
        ("(1 | school/id)", {"drop": "(1 | school)"}, False),
    ],
)
def test_a_random_main_effect_beside_its_interaction_is_noted(right, question, noted):
    assert bool(marginality_notes(ask(f"y ~ {right}", DATA, {}, **question))) == noted


@pytest.mark.parametrize(
    ("right", "null", "term"),
    [
        ("(arm | id)", "(0 + arm || id)", "(1 + arm | id)"),
        ("(0 + arm | id)", "(arm || id)", "(0 + arm | id)"),
        ("(t | id)", "(1 | id) + (0 + I(2 * t) | id)", "(1 + t | id)"),
        ("(t + x | id)", "(t || id)", "(1 + t + x | id)"),
        ("(t + x | id)", "(t | id)", "(0 + x | id)"),
        ("x + t + (1 | id)", "I(2 * t) + (1 | twin)", "x"),
        ("s(t, k=4) + (1 | id)", 's(t, k=4, bs="os")', "(1 | id)"),
    ],
)
def test_a_null_is_labelled_by_what_vanishes(right, null, term):
    assert ask(f"y ~ {right}", DATA, {}, null=f"y ~ {null}").term == term


@pytest.mark.parametrize(
    "term",
    ["(0 + Sex | Subject)", "(Sex | Subject)", "(age + Sex | Subject)", "(1 + girl | Subject)"],
)
def test_the_advice_for_an_effect_between_subjects_works(term):
    data = mt.datasets.load("orthodont").assign(girl=lambda d: 1.0 * (d.Sex == "Female"))
    with pytest.raises(mt.MixtestError, match="does not vary within a level of Subject") as caught:
        mt.fit(f"distance ~ age + {term}", data)
    advised = str(caught.value).split("a variance with ")[1].removesuffix(".")
    # lme4's REML criterion for a variance in each sex.
    assert mt.fit(f"distance ~ age + {advised}", data).deviance == pytest.approx(446.152, abs=1e-3)


def test_the_advice_for_levels_that_never_meet_works():
    data = DATA.assign(f=np.where(DATA.row % 2, "a", np.where(DATA.id % 2, "b", "c")))
    with pytest.raises(mt.MixtestError, match=re.escape("with (0 + f || id)")):
        mt.fit("y ~ (0 + f | id)", data)
    assert mt.fit("y ~ (0 + f || id)", data).converged


def test_large_crossed_groupings_are_named_as_the_cause():
    rng = np.random.default_rng(0)
    data = {
        "y": rng.random(50_000),
        "a": np.arange(50_000) // 3,
        "b": rng.integers(0, 8_500, 50_000),
    }
    with pytest.raises(mt.MixtestError, match="crossed groupings, here a,.*levels of b"):
        mt.fit("y ~ (1 | a) + (1 | b)", data)


def test_rows_without_trials_are_left_out_before_anything_is_learned():
    cbpp = mt.datasets.load("cbpp").astype({"herd": str, "period": int})
    empty = pd.DataFrame({"herd": ["1", "new"], "incidence": 0, "size": 0, "period": [9, 1]})
    formula = "cbind(incidence, size - incidence) ~ C(period) + I(size - mean(size)) + (1 | herd)"
    both = cbpp, pd.concat([empty, cbpp])
    clean, padded = (mt.vctest(formula, data, family="binomial", rng=1) for data in both)
    pd.testing.assert_frame_equal(padded.drop(columns="note"), clean.drop(columns="note"))
    assert "Dropped 2 of 58 rows with no trials." in padded.note[0]
    pd.testing.assert_frame_equal(*(mt.design(formula, data).fixed for data in both))


def test_a_row_that_the_method_cannot_test_says_why():
    table = mt.vctest("y ~ s(t, k=3)", DATA, method="rlrt", rng=1)
    assert table.p_value.isna().tolist() == [True, False]
    assert "same fixed effects" in table.note[0]
