"""Which nulls are nested by a restriction, how many parameters they lack, and what they say."""

import re

import numpy as np
import pandas as pd
import pytest

import mixtest as mt
from mixtest.fitting.staying import Staying
from mixtest.matrices.wording import in_words
from mixtest.verbs.question import ask
from tests.dense import term_covariance
from tests.ties import ASKED, BY_SEX, GENES, HOME_BY_SEX, levels, twins

DATA = levels(spreads=(1,) * 4).assign(
    stamp=lambda d: 1e9 + d.t, late=lambda d: 1.0 * (d.t > 1), early=lambda d: 1.0 * (d.t <= 1)
)
DATA["w"] = 1 + DATA.x**2
FREE, CS, APART = "(0 + f | g)", "cs(0 + f | g)", "(0 + f || g)"
POSITIVE = "; no correlation is negative"
NESTED = [
    (APART, "homdiag(0 + f | g)", 3, "variances are equal"),
    (APART, "(1 | g:f)", 3, "variances are equal"),
    ("(1 | g) + " + APART, "(1 | g/f)", 3, "variances are equal"),
    ("(1 | g) + " + APART, "(1 | g:f)", 4, "variance is zero; variances are equal"),
    (FREE, "(1 | g/f)", 8, f"variances and correlations are equal{POSITIVE}"),
    (FREE, "homdiag(0 + f | g)", 9, "variances are equal and correlations are 0"),
    ("(1 + f | g)", "(1 | g/f)", 8, "the simpler covariance suffices"),
    (FREE, "(1 | g) + " + APART, 5, "the simpler covariance suffices"),
    (FREE, "(1 + stamp | g) + (1 | g:f)", 6, "the simpler covariance suffices"),
    (FREE, CS, 5, "correlations are equal"),
    (CS, "diag(0 + f | g)", 1, "correlation is 0"),
    (CS, "(1 | g/f)", 3, f"variances are equal{POSITIVE}"),
    ("(1 + x + t | g)", "(1 | g) + homdiag(0 + x + t | g)", 4, "the simpler covariance suffices"),
    ("(0 + early + late | g)", "(1 | g/late)", 1, f"variances are equal{POSITIVE}"),
    (CS, "(1 | g)", 4, "variances are equal and correlation is 1"),
    ("(0 + early + late + x | g)", "homdiag(0 + early + late | g)", 5, None),
]


@pytest.mark.parametrize(("full", "null", "count", "words"), NESTED)
def test_the_lift_gives_the_nulls_own_covariance(full, null, count, words):
    hypothesis = ask(f"y ~ {full}", DATA, {}, null=f"y ~ {null}")
    assert hypothesis.parameter_count == count
    if words:
        assert in_words(hypothesis) == words
    staying, rng = Staying.of(hypothesis, {}), np.random.default_rng(1)
    roots = [part.whitening @ rng.normal(size=(part.size,) * 2) for part in staying.components]
    own = [root @ root.T for root in roots]
    parts = [split.component for split in hypothesis.splits]
    if "stamp" not in null:  # in such units the literal sum has no digits left
        lifted = sum(map(term_covariance, parts, staying.raised(own)))
        assert lifted == pytest.approx(sum(map(term_covariance, staying.components, own)), abs=1e-9)


@pytest.mark.parametrize(
    ("full", "null", "cause"),
    [
        (APART, "(1 | g)", "nothing like its term (1 | g)"),
        ("homdiag(0 + f | g)", APART, "nothing like"),
        (CS, FREE, "does not allow its correlations"),
        (CS, "(1 | g) + " + APART, "does not allow its correlations"),
        (FREE, "(1 | g:f) + homdiag(0 + f | g)", "repeat one another"),
        ("(1 + x || g)", "(0 + I(1 + x) | g)", "nothing like"),
        ("(1 | g) + (0 + I(early - late) | g) + (0 + early | g)", "(0 + late | g)", "negative"),
        ("(0 + early + late | g)", "(1 | g) + (0 + early + late || g)", "only narrows"),
        ("x + (0 + early + late | g)", "(1 | g) + (0 + early + late || g)", "only narrows"),
        ("(0 + x + t || g)", "homdiag(0 + x + t | g) + (0 + x | g)", "only narrows"),
        ("s(x, by=early) + s(x, by=late)", "s(x, by=C(late))", "only how wiggly"),
    ],
)
def test_nulls_that_are_refused(full, null, cause):
    with pytest.raises(mt.MixtestError, match=re.escape(cause)):
        ask(f"y ~ {full}", DATA, {}, null=f"y ~ {null}")


def test_a_respelled_term_is_nothing_to_test():
    with pytest.raises(mt.MixtestError, match="nothing to test"):
        ask("y ~ cs(0 + f | g)", DATA, {}, null="y ~ cs(0 + C(f) | g)")


def test_an_effect_leaves_cs_with_the_range_of_its_correlation():
    hypothesis = ask("y ~ cs(1 + t + x | g)", DATA, {}, drop="(0 + x | g)")
    assert (hypothesis.parameter_count, in_words(hypothesis)) == (1, "variance is zero")
    assert hypothesis.null.random[0].pattern.least == -0.5
    assert "share their correlation" in hypothesis.irregular


@pytest.mark.parametrize(
    ("null", "count"),
    [
        ("(1 | g)", 8),
        ("(1 + t | g)", 6),
        ("(1 + t || g) + ar1(t | g)", 6),
        ("(1 | g) + spread(f)", 5),
    ],
)
def test_random_terms_lie_within_unstructured_errors(null, count):
    data = levels(30, (1,) * 4, repeats=1)
    hypothesis = ask("y ~ unstructured(t | g)", data, {}, null=f"y ~ {null}")
    assert (hypothesis.parameter_count, hypothesis.term) == (count, "unstructured(t | g)")


@pytest.mark.parametrize(
    ("errors", "null", "cause"),
    [
        ("", "(1 + x | g)", "the same for all rows of a visit"),
        ("+ spread(x)", "(1 | g) + spread(x)", "the same for all rows of a visit"),
        ("+ weights(w)", "(1 | g) + weights(w)", "only without weights"),
        ("", "(0 + f | g)", "from the residual variance"),
    ],
)
def test_random_terms_that_do_not(errors, null, cause):
    data = levels(30, repeats=1).assign(w=lambda d: 1 + d.x**2)
    with pytest.raises(mt.MixtestError, match=cause):
        ask(f"y ~ unstructured(t | g) {errors}", data, {}, null=f"y ~ {null}")


def test_heritabilities_are_a_linear_null_only_if_nothing_else_differs():
    for rest, curved in [("(1 | pair)", False), ("spread(sex)", True), (HOME_BY_SEX, True)]:
        hypothesis = ask(f"y ~ {BY_SEX} + {rest}", twins(), {}, drop=ASKED)
        assert (bool(hypothesis.restriction.shares), hypothesis.parameter_count) == (curved, 1)
        assert in_words(hypothesis) == "heritability is equal across sex"
    assert ask(f"y ~ {BY_SEX}", twins(), {}, null=f". ~ . - {ASKED}").term == ASKED


@pytest.mark.parametrize(
    ("formula", "arguments", "cause"),
    [
        (GENES, {"drop": ASKED}, "such as additive(pair, zygosity, by=sex)"),
        (f"{BY_SEX} + spread(twin)", {"drop": ASKED}, "with spread(twin), the variance differs"),
        (f"{BY_SEX} + {ASKED}", {"drop": BY_SEX}, "is a question"),
        (f"{BY_SEX} - {ASKED}", {"drop": BY_SEX}, "is a question"),
        (BY_SEX, {"drop": ASKED, "ratio": 1}, "not to tied ones"),
        ("additive(pair, zygosity, by=y)", {"drop": "heritability(by=y)"}, "2 to 20 groups"),
        (f"(0 + sex || {GENES})", {"null": f"y ~ {GENES}"}, "not nested"),
        ("(1 + twin | gr(pair, by=sex))", {"drop": ASKED}, "for an intercept alone"),
    ],
)
def test_questions_of_heritability_that_are_refused(formula, arguments, cause):
    with pytest.raises(mt.MixtestError, match=re.escape(cause)):
        ask(f"y ~ {formula}", twins(), {}, **arguments)


def test_a_known_covariance_has_heritabilities_too():
    data = twins(opposite=False).assign(id=lambda d: range(len(d)))
    home = 1.0 * np.equal.outer(*[data.pair.to_numpy()] * 2)
    known = pd.DataFrame(np.maximum(home * np.where(data.zygosity == "MZ", 1, 0.5), np.eye(120)))
    tables = [
        mt.vctest(
            f"y ~ {term} + spread(sex)",
            data,
            drop=ASKED,
            method=mt.RLRT(draws=1),
            context={"K": known},
        )
        for term in (BY_SEX, "(1 | gr(id, cov=K, by=sex))")
    ]
    assert tables[0].statistic[0] == pytest.approx(tables[1].statistic[0], abs=1e-6)
