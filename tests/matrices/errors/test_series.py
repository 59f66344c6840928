"""The groups and lags that a correlation term finds, and the data that it refuses."""

import re

import numpy as np
import pandas as pd
import pytest

import mixtest as mt
from tests.matrices.errors.samples import VISITS, errors_of

# Unsorted, with missed visits, and with one row for the first subject.
RAGGED = VISITS.drop([1, 2, 3, 5, 10, 13, 14, 20]).sample(frac=1, random_state=1)


@pytest.mark.parametrize(
    ("time", "unit"),
    [("t", 1), ("day", 7), ("span", 7), ("I(t / 3 + 2000)", 1 / 3), ("I(t * 1e-15)", 1e-15)],
)
def test_a_gap_is_the_time_since_the_groups_last_row(time, unit):
    series = errors_of(f"ar1({time} | id)", RAGGED).series
    ordered = RAGGED.sort_values(["id", "t"])
    gaps = ordered.groupby("id").t.diff().fillna(np.inf)[RAGGED.index]
    np.testing.assert_allclose(series.gaps, unit * gaps, rtol=1e-9)
    assert RAGGED.index[series.order].equals(ordered.index)
    assert series.usual_gap == series.least_gap == pytest.approx(unit, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("time", "whole", "signed", "passes_zero"),
    [
        ("t", True, True, True),
        ("I(t * 0.1 * 10 + 0.3)", True, True, True),
        ("I(2 * t)", True, False, False),
        ("I(2 * t + (t == 3))", True, True, False),
        ("I(t / 2)", False, False, False),
    ],
)
def test_which_lags_allow_a_negative_correlation(time, whole, signed, passes_zero):
    series = errors_of(f"ar1({time} | id)").series
    assert (series.whole, series.signed, series.passes_zero) == (whole, signed, passes_zero)


def test_visits_keep_the_order_of_their_categories():
    levels = ["week 3", "never", "week 0", "week 2", "week 1"]
    data = RAGGED.assign(visit=pd.Categorical(RAGGED.visit, levels))
    series = errors_of("unstructured(visit | id)", data).series
    assert series.visits.tolist() == ["week 3", "week 0", "week 2", "week 1"]
    assert series.visits[series.times].tolist() == data.visit.tolist()


@pytest.mark.parametrize(
    ("term", "count"),
    [
        ("ar1(x)", 1),
        ("ar1(t | sex, nugget=True)", 2),
        ("ar1(t | id, nugget=FALSE)", 1),
        ("arma(I(day / 7) | sex/id, p=order, q=1)", 3),
        ("exchangeable(id)", 1),
        ("unstructured(day | id)", 9),
    ],
)
def test_the_number_of_parameters(term, count):
    assert errors_of(term, RAGGED, order=2).parameter_count == count


@pytest.mark.parametrize(
    ("term", "message"),
    [
        ("ar1(t | sex)", r"40 of the rows repeat a time.*ar1\(t \| sex, nugget=True\)"),
        ("ar1(t)", r"name the subjects with ar1\(t \| id\)"),
        ("arma(t | sex, q=1)", "repeat a time"),
        ("ar1(ifelse(t == 0, 0.1 + 0.2, 0.3 * t) | id)", "12 of the rows repeat a time"),
        ("ar1(id | id, nugget=True)", "does not change within a group"),
        ("ar1(visit | id)", "text or categorical"),
        ("arma(C(t) | id, p=1)", "text or categorical"),
        ("ar1(t | x)", "each group has one row"),
        ("exchangeable(id:t)", "each group has one row"),
        ("ar1(t | id, nugget=0.5)", "True or False"),
        ("arma(t | id)", "order above 0"),
        ("arma(t | id, p=-1)", "whole number from 0"),
        ("arma(x | id, p=1)", "not whole numbers"),
        ("unstructured(visit | sex)", "the visit week 0 twice"),
        ("unstructured(I(t + 4 * (id > 5)) | id)", "no group has both the visits 0.* and 4"),
        ("unstructured(x | id)", "48 different visits"),
    ],
)
def test_a_refusal_names_the_term(term, message):
    with pytest.raises(mt.MixtestError, match=f"^{re.escape(term)}.*{message}"):
        errors_of(term)
