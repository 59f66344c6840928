"""Stata, SAS and SPSS: rows, encodings and what the file declares missing."""

import numpy as np
import pytest

from mixtest import MixtestError, MixtestWarning
from mixtest.readers import read_table
from tests.readers.samples import FILES, TABLE, assert_same, read, values

pytestmark = pytest.mark.filterwarnings("error::mixtest.MixtestWarning")


def test_sas7bdat():
    assert_same(read_table(FILES / "visits.sas7bdat"), TABLE.drop(columns="site"))


def test_portable_spss(saved):
    table = TABLE.drop(columns="site").rename(columns=str.upper)
    assert_same(read(saved("por", table)), table)


def test_declared_missing_values(saved):
    stata = saved("dta", {"y": [1.5, "a"]}, missing_user_values={"y": ["a"]})
    spss = saved("sav", {"y": [1.5, 98]}, missing_ranges={"y": [{"lo": 90, "hi": 99}]})
    plain = saved("xport", {"y": [1.5, np.nan]})
    sas = plain.replace(b"." + bytes(7), b"R" + bytes(7))
    assert sas != plain
    assert [values(read(content)["y"]) for content in (stata, spss, sas)] == [[1.5, None]] * 3


@pytest.mark.parametrize("kind", ["dta", "xport", "sav"])
def test_a_code_page_in_a_file_that_claims_to_be_utf8(saved, kind):
    content = saved(kind, {"site": ["Z?rich", "Bern"]}).replace(b"Z?rich", b"Z\xfcrich")
    with pytest.warns(MixtestWarning, match="cp1252"):
        assert values(read(content)["site"]) == ["Zürich", "Bern"]
    assert values(read(content, encoding="koi8_r")["site"]) == ["ZЭrich", "Bern"]
    with pytest.raises(MixtestError, match="rich' is not valid ascii"):
        read(content, encoding="ascii")
