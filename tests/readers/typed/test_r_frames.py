"""R's files, which ../files/make.R wrote. The expected values are those that R shows."""

import pandas as pd
import pytest

from mixtest import MixtestError, MixtestWarning
from mixtest.readers import read_table
from tests.readers.samples import FILES, assert_same, values

pytest.importorskip("rdata")

TWICE = [pd.Timestamp("2024-11-03 05:30"), pd.Timestamp("2024-11-03 06:30"), None]
CLASSES = {
    "region": ["NA", "EU", None],
    "word": ["NA", "EU", None],
    "kept": ["a", "NA", "a"],
    "grade": ["high", "low", None],
    "down": [3, 2, 1],
    "sorted": [0.5, 1.5, 2.5],
    "spelled": ["1e+05", None, "0.3"],
    "counted": ["100000", None, "3"],
    "latin": ["Zürich", "a", None],
    "as_is": [1, 2, 3],
    "long": [9007199254740993, -1, None],
    "day": [pd.Timestamp("2024-01-03"), pd.Timestamp("9999-12-31"), None],
    "clock": [pd.Timedelta(hours=25), pd.Timedelta(seconds=1.5), None],
    "arm": ["drug", "placebo", None],
    "pain": ["mild", None, None],
    "sex": ["male", "female", "female"],
    "moment": TWICE,
    "fields": TWICE,
    "range.low": [1, 2, 3],
    "range.2": [4, 5, 6],
    "inner.a": ["x", "y", "z"],
    "singles": [1.5, None, 2],
}


@pytest.mark.filterwarnings("error")
def test_each_class_of_column():
    table = read_table(FILES / "classes.rds")
    assert {name: values(column) for name, column in table.items()} == CLASSES
    assert table["grade"].dtype == pd.CategoricalDtype(["low", "mid", "high"], ordered=True)
    assert list(table["arm"].cat.categories) == ["placebo", "drug"]


@pytest.mark.filterwarnings("error")
def test_options_reach_labels_levels_and_dates():
    table = read_table(FILES / "classes.rds", missing=["NA", "drug", "9999-12-31"], numeric="arm")
    assert values(table["region"]) == values(table["word"]) == [None, "EU", None]
    assert values(table["arm"]) == [None, 1, None]
    assert values(table["day"]) == [pd.Timestamp("2024-01-03"), None, None]


@pytest.mark.filterwarnings("error")
def test_what_cannot_be_read_as_it_stands_is_named():
    with pytest.warns(MixtestWarning) as caught:
        table = read_table(FILES / "awkward.rds")
    expected = ["Left out column 'nested'", "'local' does not name its time zone", "share a name"]
    assert all(words in str(one.message) for words, one in zip(expected, caught, strict=True))
    assert {name: values(column) for name, column in table.items()} == {
        "y_1": [1, 2],
        "y_2": [3, 4],
        "column_3": [5, 6],
        "local": [pd.Timestamp("2024-07-01 12:00"), None],
    }


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["workspace.rda", "workspace_text.rda"])
def test_a_table_is_found_behind_code_environments_and_models(name):
    assert_same(read_table(FILES / name))


@pytest.mark.filterwarnings("error::mixtest.MixtestWarning")
def test_files_written_by_r():
    pytest.importorskip("rdata")
    assert_same(read_table(FILES / "visits.rds"))
    assert_same(read_table(FILES / "two.rda", sheet="visits"))
    gaps = read_table(FILES / "two.rda", sheet="gaps").set_index("rowname")
    times = [pd.Timestamp("2024-01-03"), pd.Timestamp("2024-01-03 10:00"), pd.Timedelta(days=14)]
    assert gaps.loc["first"].tolist() == [1, True, "a", "a", *times, 1.5]
    assert gaps.loc["second"].isna().all()
    with pytest.raises(MixtestError, match="several data frames: visits, gaps"):
        read_table(FILES / "two.rda")
    with pytest.raises(MixtestError, match="no data frame"):
        read_table(FILES / "vector.rds")
