"""Tables as CSV and JSON text."""

import csv
import io
import json
import math

import pandas as pd
import pytest

from mixtest.report.export import to_csv, to_json


@pytest.mark.parametrize("cell", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t=1", "\r=1"])
def test_formulas_stay_text(cell):
    frame = pd.DataFrame({cell: pd.Categorical([cell]), "term": "(1 | id)", "x": -0.1 - 0.2})
    assert list(csv.reader(io.StringIO(to_csv(frame), newline=""))) == [
        [f"'{cell}", "term", "x"],
        [f"'{cell}", "(1 | id)", "-0.30000000000000004"],
    ]
    assert frame.iloc[0, 0] == cell


def test_missing_values_and_precision():
    frame = pd.DataFrame(
        {"p": [1e-300 / 3, math.nan], "n": pd.array([3, None]), "log": [-1.0, -math.inf]}
    )
    assert json.loads(to_json(frame), parse_constant=pytest.fail) == [
        {"p": 1e-300 / 3, "n": 3, "log": -1},
        {"p": None, "n": None, "log": None},
    ]
    assert to_csv(frame) == f"p,n,log\n{1e-300 / 3},3,-1.0\n,,-inf\n"
    assert json.loads(to_json(frame[:0])) == []
