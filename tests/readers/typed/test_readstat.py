"""Stata, SAS and SPSS: rows, dates, encodings and what the file declares missing."""

import re

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from mixtest import MixtestError, MixtestWarning
from mixtest.readers import read_table
from tests.readers.samples import FILES, TABLE, assert_same, read, values

pytestmark = pytest.mark.filterwarnings("error::mixtest.MixtestWarning")


@pytest.fixture
def saved(tmp_path):
    def save(kind, columns, **options):
        getattr(pyreadstat, f"write_{kind}")(pd.DataFrame(columns), str(tmp_path / "a"), **options)
        return (tmp_path / "a").read_bytes()

    return save


def test_sas7bdat():
    assert_same(read_table(FILES / "visits.sas7bdat"), TABLE.drop(columns="site"))


def test_portable_spss(saved):
    table = TABLE.drop(columns="site").rename(columns=str.upper)
    assert_same(read(saved("por", table)), table)


@pytest.mark.parametrize("version", [5, 8])
@pytest.mark.parametrize("width", [1, 8, 24, 72, 100])
def test_a_transport_file_keeps_every_row(saved, version, width):
    for rows in range(1, 12):
        table = pd.DataFrame({"y": np.arange(rows), "note": ["x" * width] + [None] * (rows - 1)})
        assert_same(read(saved("xport", table, file_format_version=version)), table)


@pytest.mark.parametrize("version", [5, 8])
def test_a_transport_file_of_several_data_sets(saved, version):
    first, second = (
        saved("xport", {name: [1.5, 2.5]}, table_name=name, file_format_version=version)
        for name in ("DM", "VS")
    )
    both = first + second[240:]  # without the second's library header
    with pytest.raises(MixtestError, match="several data sets: DM, VS"):
        read(both)
    assert read(both, sheet=1).to_dict("list") == {"DM": [1.5, 2.5]}
    assert read(both, sheet="VS").to_dict("list") == {"VS": [1.5, 2.5]}


def test_a_wide_transport_file(saved):
    table = pd.DataFrame(np.arange(1200).reshape(2, 600)).add_prefix("measurement")
    assert_same(read(saved("xport", table, file_format_version=8)), table)


def test_a_transport_file_that_is_cut_short(saved):
    content = saved("xport", dict.fromkeys("abc", np.arange(1.0, 21)))
    with pytest.raises(MixtestError, match="cut short"):
        read(content[:-80])
    with pytest.warns(MixtestWarning, match="cut short"):
        assert len(read(content[:-24])) == 19


def test_names_that_a_transport_file_cut_to_the_same_letters(saved):
    content = saved("xport", {f"respons{n}": [n] for n in (1, 2, 3)}, file_format_version=5)
    content = re.sub(rb"respons\d", b"response", content)
    with pytest.warns(MixtestWarning, match="share a name"):
        assert read(content).iloc[0].to_dict() == {f"response_{n}": n for n in (1, 2, 3)}


def test_declared_missing_values(saved):
    stata = saved("dta", {"y": [1.5, "a"]}, missing_user_values={"y": ["a"]})
    spss = saved("sav", {"y": [1.5, 98]}, missing_ranges={"y": [{"lo": 90, "hi": 99}]})
    plain = saved("xport", {"y": [1.5, np.nan]})
    sas = plain.replace(b"." + bytes(7), b"R" + bytes(7))
    assert sas != plain
    assert [values(read(content)["y"]) for content in (stata, spss, sas)] == [[1.5, None]] * 3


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


@pytest.mark.parametrize("kind", ["dta", "xport", "sav"])
def test_a_code_page_in_a_file_that_claims_to_be_utf8(saved, kind):
    content = saved(kind, {"site": ["Z?rich", "Bern"]}).replace(b"Z?rich", b"Z\xfcrich")
    with pytest.warns(MixtestWarning, match="cp1252"):
        assert values(read(content)["site"]) == ["Zürich", "Bern"]
    assert values(read(content, encoding="koi8_r")["site"]) == ["ZЭrich", "Bern"]
    with pytest.raises(MixtestError, match="rich' is not valid ascii"):
        read(content, encoding="ascii")
