"""How the error terms are spelled and dropped, and whose names they leave alone."""

import re

import numpy as np
import pytest

import mixtest as mt
from mixtest.formula.parse import parse, parse_drop, parse_null, standard_label, without
from tests.matrices.errors.samples import VISITS

LABELS = {
    "weights(1/n^2)": "weights(1 / n ** 2)",
    "weights(I(a|b))": "weights(I(a | b))",
    "spread(sex*log(t))": "spread(sex + log(t) + sex:log(t))",
    "spread(0+`a) b`+{t+1})": "spread(`a) b` + I(t + 1))",
    "ar1(t)": "ar1(t)",
    "ar1(t/7|factor(id),nugget=TRUE)": "ar1(t / 7 | id, nugget=TRUE)",
    "ar1(`a b`|site/id)": "ar1(`a b` | site:id)",
    "arma(t|a:b,q=1,p=2)": "arma(t | a:b, p=2, q=1)",
    "exchangeable(1|id)": "exchangeable(id)",
    "unstructured(visit|id)": "unstructured(visit | id)",
}
ERRORS = {
    "weights(a, b)": "write weights(w)",
    "weights(~w)": "~w is not a column",
    "weights(w | id)": "is not a column",
    "spread()": "write spread(sex + t)",
    "spread(1 | sex)": "write spread(sex + t)",
    "spread(s(t))": "write spread(sex + t)",
    "{spread(x) * w}": "write spread(sex + t)",
    "log(spread(x))": "term of its own",
    "x:weights(w)": "can only be added",
    "(ar1(t) | id)": "plain effects",
    "ar1(1 | id)": "never a row's position",
    "ar1(0 + t | id)": "nugget=True",
    "ar1(-1 + t | id)": "no intercept",
    "ar1(~t | id)": "~t is not a column",
    "ar1(t | a | b)": "is not a column",
    "ar1(east + north | id)": "one column of times",
    "ar1(t | a + b)": "the groups are one column",
    "ar1(t | id, p=2)": "p= is not supported",
    "exchangeable(t | id)": "write exchangeable(id)",
    "unstructured(visit)": "name the subjects",
    "corAR1(form=~t | id)": "ar1(t | id)",
    "varPower(x)": "spread(log(x))",
}
FULL = "y ~ spread(C(a) + b) + spread(c) + ar1(t | g:h, nugget=True)"
NAMES = ["weights", "spread", "exchangeable", "arma", "unstructured"]


@pytest.mark.parametrize(("text", "label"), LABELS.items())
def test_a_label_reads_back_and_drops_its_term(text, label):
    full = parse(f"y ~ x + {text}")
    assert [term.label for term in full.errors] == [label]
    assert parse(full.label) == full
    assert without(full, parse_drop(label)) == parse_null(full, f". ~ . - {text}") == parse("y ~ x")


@pytest.mark.parametrize(("text", "advice"), ERRORS.items())
def test_a_wrong_spelling_is_told_the_right_one(text, advice):
    with pytest.raises(mt.MixtestError, match=re.escape(advice)):
        parse(f"y ~ {text}")


@pytest.mark.parametrize(
    ("drop", "left"),
    [
        ("spread(b)", "y ~ spread(C(a)) + spread(c) + ar1(t | g:h, nugget=True)"),
        ("spread(c + a)", "y ~ spread(b) + ar1(t | g:h, nugget=True)"),
        (["spread(b + a + c)", "ar1(t | h:g)"], "y ~ 1"),
    ],
)
def test_drop_takes_parts_and_abbreviations(drop, left):
    assert without(parse(FULL), parse_drop(drop)).label == left


@pytest.mark.parametrize(
    "drop", ["spread(b + d)", "b", "ar1(t)", "ar1(t | g)", "ar1(t | g:h, nugget=False)"]
)
def test_drop_takes_no_other_term(drop):
    with pytest.raises(mt.MixtestError, match="has no term"):
        without(parse(FULL), parse_drop(drop))


@pytest.mark.parametrize("name", [*NAMES, "varPower", "corExp"])
def test_a_function_of_the_callers_keeps_its_meaning(name):
    formula = "{0}(y) ~ {0}(x) + log({0}(w)) + s({0}(t), k=2) + (0 + {0}(x) | id)"
    found, expected = (
        mt.vctest(
            formula.format(one), VISITS, drop=f"{one}(x)", method=mt.LRT(draws=9),
            rng=1, context={one: np.exp},
        )
        for one in (name, "own")
    )  # fmt: skip
    assert found.statistic[0] == expected.statistic[0]
    assert standard_label(f"(0+{name}(x)|id)") == f"(0 + {name}(x) | id)"


@pytest.mark.parametrize("name", NAMES)
def test_a_column_or_a_variable_keeps_its_meaning(name):
    expected = np.c_[np.ones(len(VISITS)), VISITS.x, VISITS.x.abs()]
    found = mt.design(f"y ~ {name} + {name}.abs()", VISITS.assign(**{name: VISITS.x}))
    borrowed = mt.design(f"y ~ {name} + abs({name})", VISITS, context={name: VISITS.x})
    for matrices in (found, borrowed):
        np.testing.assert_array_equal(matrices.fixed, expected)
        assert not matrices.errors


def test_only_a_function_hides_a_term_and_not_one_with_a_bar():
    context = {"weights": VISITS.w, "arma": np.exp}
    found = mt.design("y ~ weights(weights) + arma(t | id, p=1)", VISITS, context=context)
    assert list(found.errors) == ["weights(weights)", "arma(t | id, p=1)"]
