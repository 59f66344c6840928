"""Workbooks, old and new, and the choice of a sheet."""

import pandas as pd
import pytest

from mixtest import MixtestError, MixtestWarning
from mixtest.readers import read_table
from tests.readers.grids.workbooks import xls
from tests.readers.samples import TABLE, assert_same, read


@pytest.mark.filterwarnings("error::mixtest.MixtestWarning")
def test_sheets(tmp_path):
    pytest.importorskip("openpyxl")
    path = tmp_path / "book.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"About": ["A study"]}).to_excel(book, sheet_name="Read me", index=False)
        TABLE.to_excel(book, sheet_name="visits", index=False)
        mixed = pd.DataFrame({"stored": [1.234, 980], "typed": ["0,5", "1,5"]})
        mixed.to_excel(book, sheet_name="mixed", index=False)
    with pytest.warns(MixtestWarning, match="first of the sheets 'visits', 'mixed'"):
        assert_same(read_table(path))
    assert read_table(path, sheet=3).to_dict("list") == {
        "stored": [1.234, 980],
        "typed": [0.5, 1.5],
    }
    with pytest.raises(MixtestError, match="Did you mean 'visits'"):
        read_table(path, sheet="visit")


@pytest.mark.filterwarnings("error")
def test_an_old_workbook():
    assert_same(read(xls([list(TABLE), *TABLE.itertuples(index=False)])))
