"""The grammar as data: what a formula means, and where its errors point."""

import re

import pytest

from mixtest import MixtestError
from mixtest.formula.parse import parse, parse_drop, parse_null, without

MEANINGS = {
    "y~a*b": "y ~ a + b + a:b",
    "y ~ (a+b+c)^2 - a:c": "y ~ a + b + c + a:b + b:c",
    "y ~ a/b + c %in% a": "y ~ a + a:b + a:c",
    "y ~ -1 + x": "y ~ 0 + x",
    "y ~ 0 + x + 1": "y ~ x",
    "y ~ (t|a/b)": "y ~ (1 + t | a) + (1 + t | a:b)",
    "y ~ (t||id) + (-1+x|g)": "y ~ (1 + t || id) + (0 + x | g)",
    "y ~ (1|factor(g))": "y ~ (1 | g)",
    "y ~ homdiag(0+f|id)": "y ~ homdiag(0 + f | id)",
    "y ~ (1|gr(id,K))": "y ~ (1 | gr(id, cov=K))",
    "y ~ additive(p,z,person=t)": "y ~ additive(p, z, person=t)",
    "y ~ s(t,by=x,bs='cr') + offset(log(w))": 'y ~ s(t, by=x, bs="cr") + offset(log(w))',
    "y ~ I(x^2+1) + I(a|b) + {x+1}": "y ~ I(x ** 2 + 1) + I(a | b) + I(x + 1)",
    "yield ~ s(age.std) + s(`a) b`) + (class|größe)": (
        "yield ~ s(age.std) + s(`a) b`) + (1 + class | größe)"
    ),
    "cbind(k,n-k) ~ 1": "cbind(k, n - k) ~ 1",
    "~ x": "~ x",
    "y ~ 1 | a/b": "y ~ (1 | a) + (1 | a:b)",
    "y ~ I(a>2&!b|g%in%1:3)": "y ~ I((a > 2) & (!b) | (g %in% (1:3)))",
    "y ~ I(a > (b & c)) + I(2 * n %% 3)": "y ~ I(a > (b & c)) + I(2 * (n % 3))",
}
ERRORS = {
    "y ~ x +": ("+", "misplaced"),
    "y ~ x + (1 | g": ("(", "never closed"),
    "y ~ x)": (")", "closes nothing"),
    "y ~ x z": ("x z", "Missing operator"),
    "y ~ x + 2": ("2", "not a term"),
    "y ~ x + 1 | g": ("x + 1 | g", "parentheses"),
    "y ~ x | g": ("x | g", "parentheses"),
    "y ~ 1 | g + x": ("1 | g + x", "parentheses"),
    "y ~ homcs(0 + f | g)": ("homcs(0 + f | g)", "not supported yet"),
    "y ~ exp(0 + t | g)": ("exp(0 + t | g)", "not supported yet"),
    "y ~ (1 | g | h)": ("1 | g | h", "one bar"),
    "y ~ (0 | g)": ("0 | g", "no effects"),
    "y ~ (1 | 1)": ("1", "grouping column"),
    "y ~ s(t) * x": ("s(t) * x", "by=x"),
    "y ~ te(a, b)": ("te(a, b)", "not supported"),
    "y ~ s(a, b)": ("s(a, b)", "one variable"),
    "y ~ s(g, x, bs='re')": ("s(g, x, bs='re')", "(0 + x | g)"),
    "y ~ log(s(t))": ("log(s(t))", "term of its own"),
    "y ~ homdiag(0 + 3 | g)": ("3", "not a term"),
    "y ~ I(x.__class__)": ("I(x.__class__)", "underscore"),
    "y ~ I((x)._data)": ("I((x)._data)", "underscore"),
    "y ~ I(x[0])": ("I(x[0])", "only names"),
    "y ~ I(lambda: 1)": ("I(lambda: 1)", "not a valid"),
    "y ~ I([z for z in x])": ("I([z for z in x])", "not a valid"),
    "y1 + y2 ~ x": ("y1 + y2", "scan_outcomes"),
}


@pytest.mark.parametrize(("text", "label"), MEANINGS.items())
def test_meaning(text, label):
    assert parse(text).label == label
    assert parse(label) == parse(text)


@pytest.mark.parametrize(("text", "expected"), ERRORS.items())
def test_an_error_points_at_its_place(text, expected):
    place, cause = expected
    with pytest.raises(MixtestError, match=re.escape(cause)) as caught:
        parse(text)
    assert f">>>{place}<<<" in str(caught.value)


@pytest.mark.parametrize(
    ("drop", "left"),
    [
        ("(0 + t | id)", "y ~ a:b + s(t, k=5) + (1 | id)"),
        ("(t | id)", "y ~ a:b + s(t, k=5)"),
        ("s(t) + b:a", "y ~ (1 + t | id)"),
        (["1", "(1|id)"], "y ~ 0 + a:b + s(t, k=5) + (0 + t | id)"),
    ],
)
def test_drop(drop, left):
    assert without(parse("y ~ a:b + s(t, k=5) + (t | id)"), parse_drop(drop)).label == left


def test_a_dot_stands_for_the_full_model():
    full = parse("y ~ s(t) + (t | id)")
    assert parse_null(full, ". ~ . - s(t) + t - (0 + t | id)").label == "y ~ (1 | id) + t"
