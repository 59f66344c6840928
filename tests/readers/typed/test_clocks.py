"""Dates and time spans that Stata, SAS and SPSS store as numbers."""

import numpy as np
import pandas as pd
import pytest

from mixtest import MixtestError
from tests.readers.samples import read, values

pytestmark = pytest.mark.filterwarnings("error::mixtest.MixtestWarning")


@pytest.mark.parametrize(
    ("kind", "display", "number", "time"),
    [
        ("dta", "%tdDD/NN/CCYY", 23378, pd.Timestamp("2024-01-03")),
        ("dta", "%tc", 2019895200500, pd.Timestamp("2024-01-03 10:00:00.5")),
        ("dta", "%tw", 3330, pd.Timestamp("2024-01-15")),
        ("dta", "%tm", -1, pd.Timestamp("1959-12-01")),
        ("dta", "%tq", 257, pd.Timestamp("2024-04-01")),
        ("dta", "%th", 129, pd.Timestamp("2024-07-01")),
        ("dta", "%ty", 2024, pd.Timestamp("2024-01-01")),
        ("xport", "YYMMDD10.", 23378, pd.Timestamp("2024-01-03")),
        ("xport", "E8601DT19.", 2019895200, pd.Timestamp("2024-01-03 10:00")),
        ("xport", "TIME8.", 90000, pd.Timedelta(hours=25)),
        ("xport", "DOLLAR8.", 12, 12),
        ("sav", "EDATE10", 13923619200, pd.Timestamp("2024-01-03")),
        ("sav", "TIME8", 90000, pd.Timedelta(hours=25)),
    ],
)
def test_dates_and_time_spans(saved, kind, display, number, time):
    content = saved(kind, {"t": [number, -9, np.nan]}, variable_format={"t": display})
    assert values(read(content, missing=-9)["t"]) == [time, None, None]
    assert values(read(content, numeric="t")["t"]) == [number, -9, None]


def test_a_number_that_is_no_date(saved):
    with pytest.raises(MixtestError, match="Column 't' is marked as dates.*numeric="):
        read(saved("dta", {"t": [1e30]}, variable_format={"t": "%td"}))
