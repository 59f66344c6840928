"""`predict` repeats what the fit learned, or says why it cannot."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mixtest as mt
from tests.matrices.data.fits import DATA, fitted

REMEMBERED = [
    *("I(t - mean(t))", "I(x / sd(x))", "I(t / max(t))", "scale(log(t))", "center(x):arm"),
    *("I((x - x.mean()) / x.std())", "I(t > np.quantile(t, 0.3))", "I(x / stats.iqr(x))"),
    *("poly(x, 2)", "ns(t, 3)", "bs(t, df=4)", "cr(x, df=3)", "cut(x, 2)", "unit_range(t)"),
    *("C(arm, Sum)", "C(rater)", "factor(flag)", "ordered(grade)", "relevel(arm, 'b')"),
    *("as.numeric(factor(arm))", "dummy(arm)", "I(grade >= 'medium')", "I(t > cutoff)"),
    *("I(rater %in% school)", "I(rater.map(rater.value_counts()))", "offset(x - median(x))"),
    *("visit", "I(visit - start)", "I(visit > mean(start))", "log(span)", "C(start > min(start))"),
    *("s(I(t - mean(t)), k=3)", "s(visit, k=3)", "s(t, by=grade, k=2)", "s(t, by=scale(x), k=2)"),
]
MIXING = [
    *("stats.zscore(x)", "x.rank()", "np.cumsum(x)", "pd.qcut(t, 3)", "MATRIX"),
    *("I(x.groupby(id).transform('mean'))", "I(x * np.arange(length(x)))", "poly(t.rank(), 2)"),
]
RANDOM = [
    *("(1 | id)", "(scale(t) | text)", "(1 | school/arm)", "(1 | start)", "(grade || id)"),
    *("(1 | I(id > mean(id)):rater)", "homdiag(0 + arm | id)", "(0 + dummy(arm, 'b') | id)"),
]
pytestmark = pytest.mark.filterwarnings("ignore:Dropped fixed columns")


@settings(max_examples=120, derandomize=True, deadline=None)
@given(
    terms=st.lists(st.sampled_from(REMEMBERED + MIXING), min_size=1, max_size=2, unique=True),
    random=st.sampled_from(RANDOM),
    rows=st.lists(st.integers(0, len(DATA) - 1), max_size=4) | st.permutations(range(len(DATA))),
    as_text=st.booleans(),
)
def test_any_of_the_fitted_rows_get_their_fitted_values(terms, random, rows, as_text):
    try:
        fit = fitted(" + ".join([*terms, random]))
    except mt.MixtestError as error:
        assert "cannot be told apart" in str(error)
        return
    new = DATA.iloc[rows].drop(columns="y").reset_index(drop=True)
    if as_text:
        new = new.astype(dict.fromkeys(["id", "rater", "school", "grade", "flag", "start"], str))
    try:
        found = fit.predict(new)
    except mt.MixtestError as error:
        assert set(terms) & set(MIXING) and "other rows" in str(error)
    else:
        np.testing.assert_allclose(found, fit.predict().iloc[rows], atol=1e-8)


@pytest.mark.parametrize("term", REMEMBERED)
def test_one_row_alone(term):
    fit = fitted(f"{term} + (1 | id)")
    assert fit.predict(DATA.iloc[[7]]).item() == pytest.approx(fit.predict().iloc[7])


@pytest.mark.parametrize("term", MIXING)
def test_what_mixes_rows_is_refused_but_for_the_fitted_table(term):
    fit = fitted(term)
    pd.testing.assert_series_equal(fit.predict(DATA), fit.predict())
    with pytest.raises(mt.MixtestError, match="other rows"):
        fit.predict(DATA.iloc[[7, 20]])


def test_new_values_take_the_fitted_statistics_and_constants():
    fit = fitted("I((t - mean(t)) / sd(t)) + I(x > cutoff)")
    new = {"t": [50.0, 60.0], "x": [2.0, 0.0], "cutoff": [9, -9]}
    rows = np.c_[[1, 1], (np.array(new["t"]) - DATA.t.mean()) / DATA.t.std(), [1, 0]]
    np.testing.assert_allclose(fit.predict(new), rows @ fit.coefficients.estimate)


def test_what_the_caller_changes_after_the_fit_is_not_used():
    edges = np.array([0.5, 1.5])
    scope = {"edges": edges, "hinge": lambda t: np.maximum(t - edges[0], 0)}
    listed, closed = (
        mt.fit(f"y ~ {term}", DATA, context=scope) for term in ("np.digitize(t, edges)", "hinge(t)")
    )
    edges += 1
    np.testing.assert_allclose(listed.predict(DATA.head(9)), listed.predict().head(9))
    with pytest.raises(mt.MixtestError, match="something that has changed"):
        closed.predict(DATA.head(9))


@pytest.mark.parametrize("method", ["reml", "moments", "kernel"])
@pytest.mark.parametrize("gap", [None, np.nan, pd.NA])
def test_an_incomplete_row_is_nan_even_alone(method, gap):
    fit = fitted("I(x - mean(x)) + s(t, k=3) + (1 | id)", method=method, rng=1)
    row = DATA.iloc[3]
    assert fit.predict({"x": [gap], "t": [row.t], "id": [row.id]}).isna().tolist() == [True]
    assert fit.predict({"x": [gap, 1], "t": [1, gap], "id": [1, 1]}).isna().all()
    both = fit.predict({"x": [gap, row.x], "t": [1, row.t], "id": [1, row.id]})
    np.testing.assert_allclose(both, [np.nan, fit.predict().iloc[3]])


@pytest.mark.parametrize("term", ["I(grade > 'low')", "as.numeric(grade)", "grade", "dummy(grade)"])
def test_the_fitted_order_holds_and_an_unseen_level_is_refused(term):
    fit = fitted(term)
    backwards = DATA.grade.cat.reorder_categories(["high", "medium", "low"])
    for new in (DATA.assign(grade=backwards), pl.from_pandas(DATA.astype({"grade": str}))):
        np.testing.assert_allclose(fit.predict(new), fit.predict())
    with pytest.raises(mt.MixtestError, match="has not seen: severe"):
        fit.predict({"grade": ["low", "severe"]})


def test_new_dates_in_another_form():
    zoned = DATA.assign(visit=DATA.visit.dt.tz_localize("America/Lima"))
    fit, plain = fitted("visit", zoned), fitted("visit")
    elsewhere = zoned.assign(visit=zoned.visit.dt.tz_convert("Asia/Tokyo"))
    summer = zoned.assign(visit=zoned.visit.dt.tz_convert("Europe/Berlin"))
    for new in (
        elsewhere,
        elsewhere.astype({"visit": object}),
        summer.astype({"visit": str}),
        pl.from_pandas(elsewhere),
    ):
        np.testing.assert_allclose(fit.predict(new), fit.predict())
    for dates in (DATA.visit.dt.date, DATA.visit.astype(str), DATA.visit.dt.as_unit("s")):
        np.testing.assert_allclose(plain.predict({"visit": dates}), plain.predict())
    for model, new in ((fit, DATA), (plain, zoned)):
        with pytest.raises(mt.MixtestError, match="time zone America/Lima"):
            model.predict(new)
    with pytest.warns(mt.MixtestWarning, match="taken as days"):
        assert plain.predict({"visit": [0]}).item() == pytest.approx(plain.coefficients.estimate[0])
    with pytest.raises(mt.MixtestError, match="fitted as numbers, but now holds dates"):
        fitted("t").predict({"t": DATA.visit})
