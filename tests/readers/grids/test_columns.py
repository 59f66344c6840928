"""What a column's cells are read as."""

import math

import pandas as pd
import pytest

from mixtest import MixtestError, MixtestWarning
from tests.readers.samples import column, read

pytestmark = pytest.mark.filterwarnings("error")

DAYS = [pd.Timestamp("2024-02-01"), pd.Timestamp("2024-03-15")]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,5", "2"], [1.5, 2]),
        (["0,125", "1,250"], [0.125, 1.25]),
        (["1.234.567", "1.234"], [1234567, 1234]),
        (["1'234.5", "1e-3", "\u22122", "\uff13"], [1234.5, 0.001, -2, 3]),
        (["Inf", "1"], [math.inf, 1]),
        (["TRUE", "false"], [True, False]),
        (["007", "7"], ["007", "7"]),
        (["9007199254740993", "9007199254740992"], ["9007199254740993", "9007199254740992"]),
        (["<5", "6.5", "7"], ["<5", "6.5", "7"]),
        (["6,5", "<5", "7,5"], ["6.5", "<5", "7.5"]),
        (["1,5", "2.5"], ["1,5", "2.5"]),
        (["null", "wild", "None"], ["null", "wild", "None"]),
        (["1-2-10", "1-3-11"], ["1-2-10", "1-3-11"]),
        (["2024/02/01", "2024-3-15"], DAYS),
        (["01/02/2024", "15/03/2024"], DAYS),
        (["2/1/2024", "3/15/2024"], DAYS),
        (["01.02.2024", "15.03.2024"], DAYS),
        (["01FEB2024", "15 March 2024"], DAYS),
        (["Feb 1, 2024", "Mar 15, 2024 12:00 AM"], DAYS),
        (["2024-02-01T01:00:00+01:00", "2024-03-15T00:00:00Z"], DAYS),
        (["2024-02-01 9:30", "2024-03-15"], [pd.Timestamp("2024-02-01 09:30"), DAYS[1]]),
        (["0:30:00", "25:00:00"], [pd.Timedelta(minutes=30), pd.Timedelta(hours=25)]),
    ],
)
def test_cells(cells, values):
    assert column(*cells) == values


@pytest.mark.parametrize(
    ("cells", "options", "values"),
    [
        (["1,234", "980"], {"decimal": ","}, [1.234, 980]),
        (["1,234", "980"], {"thousands": ","}, [1234, 980]),
        (["1.234", "2.500"], {"thousands": "."}, [1234, 2500]),
        (["1.234", "2.500"], {"decimal": "."}, [1.234, 2.5]),
        (["01/02/2024"], {"dayfirst": True}, DAYS[:1]),
        (["02/01/2024"], {"dayfirst": False}, DAYS[:1]),
        (["02/01/2024"], {"text": "x"}, ["02/01/2024"]),
    ],
)
def test_ambiguous_cells_need_an_option(cells, options, values):
    with pytest.raises(MixtestError, match=f"column 'x'.*{cells[0]}.*{next(iter(options))}="):
        column(*cells)
    assert column(*cells, **options) == values


@pytest.mark.parametrize(
    ("cells", "message", "options", "values"),
    [
        (["04", "12"], "leading zero", {"numeric": "x"}, [4, 12]),
        (["1.1", "1.10"], "one number", {"text": "x"}, ["1.1", "1.10"]),
        (["5 mg", "10 mg"], "unit", {"text": "x"}, ["5 mg", "10 mg"]),
        (["2024-02-01", "2024-02-30"], "not a date", {"text": "x"}, ["2024-02-01", "2024-02-30"]),
    ],
)
def test_doubtful_cells_get_a_warning(cells, message, options, values):
    with pytest.warns(MixtestWarning, match=message):
        column(*cells)
    assert column(*cells, **options) == values


def test_two_digit_years_are_never_read_silently():
    with pytest.raises(MixtestError, match="dayfirst"):
        column("01/02/24", "15/03/24")
    with pytest.warns(MixtestWarning, match="two-digit"):
        assert column("01/02/24", "15/03/24", dayfirst=True) == DAYS


def test_other_columns_settle_the_decimal_mark():
    assert read("a;b\n1.234;0,5\n")["a"].tolist() == [1234]
    assert read("a;b\n1.234;0.5\n")["a"].tolist() == [1.234]
    assert column("1.234", "980", sep=",") == [1.234, 980]
    with pytest.raises(MixtestError, match="decimals or thousands"):
        read('a,codes\n1.234,"1,2"\n')


def test_missing_codes():
    values = column(
        "1", "NA", ".", "", "null", ".a", "-999.0", "?", "1E30", missing=[-999, "?", 1e30]
    )
    assert values[0] == 1
    assert all(map(math.isnan, values[1:]))
