"""What `drop=` and `null=` reduce to, and how that is labelled."""

import pytest

from mixtest.matrices.wording import in_words
from mixtest.verbs.question import ask
from tests.matrices.samples import DATA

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


@pytest.mark.parametrize(("right", "question", "counts", "words"), REDUCTIONS)
def test_reduction(right, question, counts, words):
    found = ask(f"y ~ {right}", DATA, {}, **question)
    covariances = found.parameter_count - found.variance_count
    assert (found.fixed_count, found.variance_count, covariances) == counts
    assert in_words(found) == words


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
