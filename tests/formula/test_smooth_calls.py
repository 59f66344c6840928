"""Reading `s()` as a random curve or a random effect, and taking a curve out."""

import re

import pytest

from mixtest import MixtestError
from mixtest.formula.parse import parse, parse_drop, parse_null, without

CURVE = 's(t, id, bs="fs", k=3)'
BENDS = f"({CURVE} - (1 + t || id))"


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("s(g, bs='re')", "(1 | g)"),
        ("s(factor(g), bs='re') + (1 | g)", "(1 | g)"),
        ("s(a:b, bs='re')", "(1 | a:b)"),
        ("s(g, by=x, bs='re')", "(0 + x || g)"),
        ("s(t,id,bs='fs',k=3)", CURVE),
        (
            "s(t/7, a:b, bs='fs') - (0 + I(t/7) | a:b)",
            '(s(t / 7, a:b, bs="fs") - (0 + I(t / 7) | a:b))',
        ),
        (f"(t | id) + {BENDS}", f"(1 + t | id) + {BENDS}"),
    ],
)
def test_labels_read_back(text, label):
    assert parse(f"y ~ {text}").label == f"y ~ {label}"
    assert parse(f"y ~ {label}") == parse(f"y ~ {text}")


@pytest.mark.parametrize(
    ("drop", "left"),
    [
        (CURVE, "1"),
        ("s(t, id)", "1"),
        ("s(t, factor(id), bs='fs')", "1"),
        (BENDS, "(1 + t || id)"),
        ("(0 + t | id)", f"({CURVE} - (0 + t | id))"),
        ("(1 + t || id)", BENDS),
    ],
)
def test_dropping(drop, left):
    full = parse(f"y ~ {CURVE}")
    assert without(full, parse_drop(drop)).label == f"y ~ {left}"
    assert parse_null(full, f". ~ . - {drop}").label == f"y ~ {left}"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("s(t, id)", 's(t, id, bs="fs")'),
        ("s(t, bs='fs')", 's(t, id, bs="fs", k=, knots=)'),
        ("s(t, id, bs='fs', m=1)", "takes no m="),
        ("s(t, id, bs='fs', xt=list(bs='cr'))", "takes no xt="),
        ("s(t, id, bs='fs', by=g)", "takes no by="),
        ("s(t, gr(id, cov=K), bs='fs')", "a grouping is a column"),
        ("s(t) + s(id, t, bs='fs')", 'as in s(t, id, bs="fs")'),
        (f"{CURVE} + (t | id)", f"write the curve as {BENDS}"),
        (f"{CURVE} + s(id, bs='re')", "already holds (1 | id)"),
        ("s(a, b, bs='re')", "(1 | a:b)"),
        ("s(g, bs='re', k=5)", "k= is not supported"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(MixtestError, match=re.escape(message)):
        parse(f"y ~ {text}")


def test_a_correlated_line_is_no_null_of_a_curve():
    with pytest.raises(MixtestError, match=re.escape("Put (1 + t || id) in the null")):
        parse_null(parse(f"y ~ {CURVE}"), "y ~ (t | id)")
