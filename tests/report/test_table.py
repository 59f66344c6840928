"""The table of tests, in a terminal, in a notebook and as a DataFrame."""

import math
import pickle

import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from mixtest.report.numbers import p_value
from mixtest.report.table import COLUMNS, ResultTable

VALUES = (
    "(1 | id)",
    "its variance is 0",
    "rlrt",
    12.5,
    4.25,
    0.0123,
    6e-4,
    -1.91,
    "exact",
    1817,
    "",
)


def table(*changes):
    return ResultTable([dict(zip(COLUMNS, VALUES, strict=True)) | change for change in changes])


def test_the_printed_table():
    bound = {"p_value": 1 / 10001, "note": "An upper bound."}
    missing = dict.fromkeys(["estimate", "statistic", "p_value", "p_error", "log10_p"], math.nan)
    missing |= {"term": "s(t)", "method": "", "reference": "", "note": "No method applies."}
    assert str(table(bound, missing, bound)).splitlines() == [
        "   term      method  estimate  statistic  p_value  p_error",
        "0  (1 | id)    rlrt      12.5       4.25  <0.0001   0.0006  [1]",
        "     hypothesis: its variance is 0",
        "     reference: exact",
        "1  s(t)           -         -          -        -        -  [2]",
        "     hypothesis: its variance is 0",
        "2  (1 | id)    rlrt      12.5       4.25  <0.0001   0.0006  [1]",
        "     hypothesis: its variance is 0",
        "     reference: exact",
        "",
        "n_obs: 1,817",
        "[1] An upper bound.",
        "[2] No method applies.",
    ]


@settings(derandomize=True, deadline=None, max_examples=40)
@given(words=st.text("ab (|", max_size=300), figure=st.floats(), p=st.floats(0, 1))
def test_any_row_prints_in_80_columns(words, figure, p):
    row = dict.fromkeys(["term", "hypothesis", "reference", "note"], words * 3)
    row |= {"estimate": figure, "statistic": figure, "p_value": p, "p_error": p, "log10_p": -4321.5}
    lines = repr(table(row, {"n_obs": 5})).splitlines()
    assert max(map(len, lines)) <= 80
    assert p_value(p, -4321.5) in lines[1]


def test_a_sentence_that_rows_share_is_printed_once():
    notes = ["Dropped 2.5 rows. Small. Very.", "Dropped 2.5 rows.", "", "Dropped 2.5 rows. Bound."]
    lines = str(table(*({"note": note} for note in notes))).splitlines()
    assert lines[-3:] == ["[1] Dropped 2.5 rows.", "[2] Small. Very.", "[3] Bound."]
    assert [line.split()[-1] for line in lines[1:13:3]] == ["[1,2]", "[1]", "0.0006", "[1,3]"]


def test_html_is_escaped():
    row = dict.fromkeys(["term", "hypothesis", "method", "reference", "note"], "<script>")
    page = table(row).set_axis(["<b>"])._repr_html_()
    assert page.count("&lt;script&gt;") == 5
    assert "<script>" not in page
    assert "<b>" not in page


def test_it_stays_a_dataframe():
    tests = table({}, {"p_value": 0.5})
    for same in (pickle.loads(pickle.dumps(tests)), pd.concat([tests[:1], tests[1:]])):
        assert repr(same) == repr(tests)
    assert type(tests["p_value"]) is pd.Series
    assert "of 200 tests" in repr(pd.concat([tests] * 100))
    for other in (tests[["term"]], tests.assign(x=1), tests[:0], tests.T, tests.isna()):
        assert repr(other) == repr(pd.DataFrame(other))
        assert other._repr_html_() == pd.DataFrame(other)._repr_html_()
