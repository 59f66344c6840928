"""Expressions mean what they mean in R. `r_values/make.R` wrote R's own columns."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mixtest as mt
from mixtest.formula.parse import parse
from tests.matrices.evaluation.samples import FOLDER, IN_R, STRENGTHS, TABLE, columns

pytestmark = pytest.mark.filterwarnings("ignore::mixtest.MixtestWarning")


def test_every_listed_term_has_its_values():
    lines = (FOLDER / "terms.txt").read_text("utf-8").splitlines()
    assert list(IN_R) == [line for line in lines if not line.startswith("#")]


@pytest.mark.parametrize("term", IN_R)
def test_the_columns_are_those_of_r(term):
    expected = np.array(IN_R[term], dtype=float)
    for spelling in (term, parse(f"~ {term}").label.removeprefix("~ ")):
        np.testing.assert_allclose(columns(spelling), expected, rtol=1e-11, atol=1e-12)
    for rows in ([4], [9, 0, 6]):
        again = columns(term, new=TABLE.iloc[rows])
        np.testing.assert_allclose(again, expected[:, rows], rtol=1e-11, atol=1e-12)


@pytest.mark.parametrize(
    ("term", "message"),
    [
        ("as.numeric(dose)", "their places 1, 2"),
        ("I(code + code)", "joins and does not add"),
        ("factor(ifelse(flag, 'a', 'B'), labels=c(1, 2))", "Capitals sort before"),
        ("I(g < 'Z')", "Capitals sort before"),
        ("relevel(factor(n), 2)", 'Write ref="2"'),
    ],
)
def test_what_r_users_and_others_would_read_differently_is_warned_of(term, message):
    with pytest.warns(mt.MixtestWarning, match=message):
        columns(term)


@pytest.mark.parametrize(
    ("term", "cause"),
    [
        ("I(g * 2)", "g is text, such as 'b'"),
        ("I(digits + 1)", "digits holds numbers stored as text"),
        ("I(x > '5')", "'5' holds numbers stored as text"),
        ("I(dose + 1)", "dose holds categories"),
        ("I(dose > 10)", "categories of dose have no order"),
        ("I(load > 'huge')", "'huge' is not one of the levels: low, medium, high, top"),
        ("I(load > ordered(g))", "different levels"),
        ("I(log(z) > 0)", "undefined"),
        ("I(n %/% 0)", "infinite"),
        ("I(1 < x < 3)", "cannot be chained"),
        ("I(flag && odd)", "write & in place of &&"),
        ("I(n = 1)", "the argument n= is not supported"),
        ("sqrt(x, 2)", "too many arguments"),
        ("I(d$x)", "without its table"),
        ("(x > 2)", "inside I()"),
        ("I(x:z)", "for a product write a * b"),
        ("I(n %in% 1:1e12)", "from 1 to 10,000,000"),
        ("I(visit > '01/02/2024')", "'01/02/2024' where a date such as"),
        ("I(scale + 1)", "is a function"),
        ("np.sqrt(x, z)", "sqrt takes 1"),
        ("log(x, base=2, base=3)", "named twice"),
        ("factor(g, levels=c('a', 'b'))", "levels= lacks c"),
        ("C(g, levels=['a', 'b'])", "levels= lacks c"),
        ("poly(flag, 2)", "distinct values, 2"),
        ("poly(x, z)", "one column"),
        ("ns(flag, 4)", "smaller df"),
        ("cut(x, c(1, 5))", "0.15 lies in no interval"),
        ("dummy(g, 'q')", "a, b, c"),
        ("is.na(x)", "left out first"),
        ("I(x * 1e100):I(z * 1e100)", "beyond 1e150"),
        ("g:I(x * 1e-100):I(z * 1e-100)", "below 1e-150"),
        ("(0 + I(x * 1e100):I(z * 1e100) | g)", "beyond 1e150"),
        ("s(I(x * 1e100), by=I(z * 1e100))", "beyond 1e150"),
        ("s(I(x * 1e100), bs='trunc', degree=3)", "beyond 1e150"),
    ],
)
def test_a_refusal_names_its_cause(term, cause):
    with pytest.raises(mt.MixtestError, match=re.escape(cause)):
        mt.design(f"~ {term}", TABLE)


ODDITIES = TABLE.assign(
    y=np.sin(np.arange(10)),
    lists=[[1], [2]] * 5,
    mixed=[1, "a", 2.5, None, True] * 2,
    bins=pd.cut(TABLE.x, 3),
    month=TABLE.visit.dt.to_period("M"),
    clock=TABLE.stamp.dt.time,
    raw=[b"a", b"b"] * 5,
)
FUNCTIONS = (
    "I log pmax sd mean max range ifelse c cbind C factor ordered relevel dummy cut ns bs cr poly "
    "scale as.numeric as.integer as.character as.Date difftime quantile round seq np.cumsum hashed"
)
anything = st.recursive(
    st.sampled_from([*ODDITIES, "2", "0", "'a'", "TRUE", "NA", "None", "[]", "np", "log"]),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from([*STRENGTHS, *"/^:", "%%"]), inner)
        | st.builds(
            "{}({})".format,
            st.sampled_from(FUNCTIONS.split()),
            st.lists(inner, max_size=3).map(", ".join),
        )
    ),
    max_leaves=4,
)
PLACES = [
    *("y ~ I({})", "I({}) ~ x", "y ~ x:I({})", "y ~ offset({})", "y ~ s({})", "y ~ s(x, by={})"),
    *("y ~ s(x, k={})", "y ~ s(x, knots={})", "y ~ (1 | I({}))", "y ~ (0 + I({}) | g)"),
]


@settings(max_examples=600, derandomize=True, deadline=None)
@given(st.sampled_from(PLACES), anything)
def test_no_error_or_warning_of_another_library_reaches_the_user(place, expression):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            fit = mt.fit(place.format(expression), ODDITIES, context={})
            assert len(fit.predict(ODDITIES.iloc[[2, 0]])) == 2
        except mt.MixtestError as error:
            assert "\n" not in str(error)
    assert [one.message for one in caught if one.category is not mt.MixtestWarning] == []
