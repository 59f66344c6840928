"""Expressions mean what they mean in R. `r_values/make.R` wrote R's own columns."""

import json
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mixtest as mt
from mixtest.formula.expression import Expression
from mixtest.formula.parse import parse
from mixtest.matrices.coding import code
from mixtest.matrices.data.new_rows import NewRows
from mixtest.matrices.data.rows import Rows

FOLDER = Path(__file__).parent / "r_values"
IN_R = json.loads((FOLDER / "values.json").read_text("utf-8"))
TABLE = pd.read_csv(
    FOLDER / "table.csv",
    dtype={"code": str, "digits": str},
    parse_dates=["start", "visit", "stamp"],
).assign(
    load=lambda d: pd.Categorical(d.load, ["low", "medium", "high", "top"], ordered=True),
    dose=lambda d: d.dose.astype("category"),
    stamp=lambda d: d.stamp.dt.tz_localize("Europe/Berlin"),
    watched=lambda d: pd.to_timedelta(d.watched, "D"),
)
pytestmark = pytest.mark.filterwarnings("ignore::mixtest.MixtestWarning")


def columns(term, table=TABLE, new=None, **scope):
    """Every column but the intercept, aliased or not; for `new` rows, as `table` taught."""
    formula = parse(f"~ {term}")
    rows = Rows.complete(table, formula.expressions(), scope)
    coding, matrix = code(formula.fixed, rows)
    if new is not None:
        matrix = coding.apply(NewRows.of(rows, new, formula.expressions()))
    return matrix[:, [name != "Intercept" for name in coding.names]].T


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


def cube(values):
    return values**3


BIG = TABLE.big.to_numpy(float)
FLAG, ODD = TABLE.flag.to_numpy(float), TABLE.odd.to_numpy(float)
PYTHONS = {
    "np.power(big, 3)": BIG**3,
    "np.square(np.square(big))": BIG**4,
    "np.power(big, -1)": 1 / BIG,
    "big.pow(3)": BIG**3,
    "cube(big)": BIG**3,
    "I(cube(big) / 2)": BIG**3 / 2,
    "np.add(flag, odd)": FLAG + ODD,
    "np.exp(flag)": np.exp(FLAG),
    "np.take([5, 6], n % 2)": 5 + TABLE.n % 2,
    "I(~flag)": 1 - FLAG,
    "I(~(n % 2))": 1 - TABLE.n % 2,
    "I(2 * n % 3)": 2 * TABLE.n % 3,
    "I(2 * n // 3)": 2 * TABLE.n // 3,
    "I((x + z).abs())": (TABLE.x + TABLE.z).abs(),
    "I(g + '_' + code == 'a_7')": (TABLE.g == "a") & (TABLE.code == "7"),
    "log(watched)": np.log([2, 14, 0.5, 7, 3, 1.25, 9, 4, 30, 6]),
    "watched": np.array([2, 14, 0.5, 7, 3, 1.25, 9, 4, 30, 6]) - 0.5,
    "I(watched > week)": TABLE.watched > pd.Timedelta(weeks=1),
    "I(visit > spring)": TABLE.visit > pd.Timestamp("2024-03-01"),
    "I(visit > pd.Timestamp('2024-03-01'))": TABLE.visit > pd.Timestamp("2024-03-01"),
    "start.isin([pd.Timestamp('2024-01-08')])": TABLE.start == "2024-01-08",
    "I(np.maximum(visit, spring) > visit)": TABLE.visit < "2024-03-01",
    "ifelse(flag, dose, 0)": FLAG * TABLE.dose.astype(int),
    "I(visit / 7)": (TABLE.visit - TABLE.visit.min()).dt.days / 7,
    "I(as.Date(stamp) - as.Date('2024-01-01'))": TABLE.stamp.dt.day_of_year - 1,
}


@pytest.mark.parametrize("term", PYTHONS)
def test_pythons_spellings_and_objects(term):
    scope = {"cube": cube, "pd": pd, "week": pd.Timedelta(weeks=1)}
    found = columns(term, spring=pd.Timestamp("2024-03-01"), **scope)
    np.testing.assert_allclose(found[0], np.asarray(PYTHONS[term], float), rtol=1e-13)


@pytest.mark.parametrize("dtype", ["uint8", "int8", "uint64", "int64", "UInt8", "UInt64"])
def test_no_type_of_whole_number_wraps(dtype):
    table = pd.DataFrame({"a": [1, 100, 127], "b": [127, 3, 120]}).astype(dtype)
    found = columns("I(a - b) + I(-a) + I(a + b) + I(a * b)", table)
    np.testing.assert_array_equal(
        found, [[-126, 97, 7], [-1, -100, -127], [128, 103, 247], [127, 300, 15240]]
    )


def test_the_longest_whole_numbers_neither_wrap_nor_lose_their_labels():
    table = pd.DataFrame({"a": [2**63 - 1, 2**62, 5], "id": 2**60 + np.arange(3), "g": [*"aab"]})
    np.testing.assert_allclose(columns("I(a + a)", table)[0], 2.0 * table.a)
    np.testing.assert_allclose(columns("g + a:id", table)[1], 1.0 * table.a * table.id)
    np.testing.assert_array_equal(columns("I(id %% 2)", table)[0], [0, 1, 0])


def test_times_of_day_do_not_blur_whole_days():
    start = pd.Timestamp("1950-01-01") + pd.to_timedelta(np.arange(500) * 4_321_987, "s")
    table = pd.DataFrame({"start": start, "visit": start + pd.Timedelta(days=4)})
    assert (columns("I(visit - start == 4) + I(visit >= start + 4)", table) == 1).all()


def test_time_zones_are_matched_or_named():
    table = TABLE.assign(tokyo=TABLE.stamp.dt.tz_convert("Asia/Tokyo") + pd.Timedelta(hours=6))
    np.testing.assert_array_equal(columns("I(tokyo - stamp)", table), 0.25)
    with pytest.raises(mt.MixtestError, match="stamp has the time zone Europe/Berlin, and visit"):
        columns("I(stamp - visit)")
    with pytest.warns(mt.MixtestWarning, match="start has none, so it is taken as UTC"):
        found = columns("I(visit - start)", TABLE.assign(visit=TABLE.visit.dt.tz_localize("UTC")))
    np.testing.assert_array_equal(found, IN_R["I(visit - start)"])


@pytest.mark.parametrize("name", ["visit", "watched"])
def test_knots_count_days_as_their_variable_does(name):
    own, listed = f"s({name}, knots=median({name}))", f"s({name}, knots=middle)"
    middle = (TABLE[name].median() - TABLE[name].min()) / pd.Timedelta(days=1)
    smooths = mt.design(f"~ {own} + {listed}", TABLE, context={"middle": middle}).smooth
    np.testing.assert_allclose(smooths[own], smooths[listed], atol=1e-9)


def test_a_function_of_the_callers_keeps_its_name_unless_it_was_always_ours():
    np.testing.assert_allclose(columns("sd(x) + log(x)", sd=cube, log=cube)[0], TABLE.x**3)
    np.testing.assert_allclose(columns("log(x)", log=cube)[0], np.log(TABLE.x))
    np.testing.assert_allclose(columns("I(x / sd(x) * sd)", sd=2)[0], 2 * TABLE.x / TABLE.x.std())


def test_a_function_that_works_in_place_leaves_the_data_alone():
    def spoil(values):
        values.iloc[0] = 99
        return values

    table = TABLE.copy()
    assert columns("spoil(x) + x", table, spoil=spoil)[:, 0].tolist() == [99, 0.15]
    pd.testing.assert_frame_equal(table, TABLE)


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


# A tree's text for R, with only the brackets that R needs, its strength there, and its value.
STRENGTHS = {"|": 0, "&": 1, ">": 3, "==": 3, "+": 4, "-": 4, "*": 5, "%in%": 6}
MEANINGS = {
    "|": lambda a, b: (a != 0) | (b != 0),
    "&": lambda a, b: (a != 0) & (b != 0),
    ">": np.greater,
    "==": np.equal,
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "%in%": np.isin,
}


def inside(part, least):
    return part[0] if part[1] >= least else f"({part[0]})"


def joined(left, symbol, right):
    strength = STRENGTHS[symbol]
    text = f"{inside(left, strength + (strength == 3))} {symbol} {inside(right, strength + 1)}"
    return text, strength, 1.0 * MEANINGS[symbol](left[2], right[2])


def prefixed(symbol, part):
    strength, value = (2, 1.0 * (part[2] == 0)) if symbol == "!" else (7, -part[2])
    return symbol + inside(part, strength), strength, value


trees = st.recursive(
    st.sampled_from([(name, 9, TABLE[name].to_numpy(float)) for name in ("z", "n", "flag", "odd")]),
    lambda inner: (
        st.builds(joined, inner, st.sampled_from(list(STRENGTHS)), inner)
        | st.builds(prefixed, st.sampled_from("!-"), inner)
    ),
    max_leaves=6,
)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(trees)
def test_any_arithmetic_is_that_of_doubles_with_the_precedence_of_r(tree):
    text, _, expected = tree
    label = Expression.parse(f"I({text})").label
    assert Expression.parse(label).label == label
    for spelling in (f"I({text})", label):
        np.testing.assert_allclose(columns(spelling)[0], expected, rtol=1e-12)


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
