"""Merged cells, in old and new workbooks."""

import pytest

from mixtest import MixtestError, MixtestWarning
from tests.readers.grids.workbooks import xls, xlsx
from tests.readers.samples import read, values

pytestmark = pytest.mark.filterwarnings("error")

VISITS = [["id", "t", "y"], ["a", 0, 1.5], [None, 1, 2.5], ["b", 0, 3.5], [None, 1, 4.5]]


@pytest.fixture(params=[xlsx, xls])
def sheet(request):
    return request.param


def test_a_merged_id_fills_its_rows_and_no_others(sheet):
    rows = [["A study"], *VISITS, [None, 2, 5.5]]
    table = read(sheet(rows, "A1:C1", "A3:A4", "A5:A6"))
    assert values(table["id"]) == ["a", "a", "b", "b", None]


def test_a_merged_number_is_repeated_with_a_warning(sheet):
    content = sheet([["t", "weight"], [0, 61.5], [1], [2, 70]], "B2:B3")
    with pytest.warns(MixtestWarning, match="'weight' has merged cells.*61.5 in lines 2 to 3"):
        assert values(read(content)["weight"]) == [61.5, 61.5, 70]
    assert values(read(content, numeric="weight")["weight"]) == [61.5, 61.5, 70]


def test_cells_merged_only_for_their_looks(sheet):
    rows = [["id", None, "y"], ["a", None, 1.5], [], ["b", None, 2.5]]
    table = read(sheet(rows, "A1:B1", "A2:B3", "C2:C3", "A4:B4"))
    assert table.to_dict("list") == {"id": ["a", "b"], "y": [1.5, 2.5]}


def test_a_value_merged_across_columns_is_not_copied(sheet):
    content = sheet([["id", "pre", "post"], ["a", 1, 2], ["b", 3], ["c", 5, 6]], "B3:C3")
    with pytest.warns(MixtestWarning, match="line 3, '3' is merged across.*'pre' only"):
        assert values(read(content)["post"]) == [2, None, 6]
    assert values(read(content, skip=3)["post"]) == [2, 6]


@pytest.mark.parametrize("names", [["pre", "post"], [1, 2]])
def test_a_header_of_two_lines(sheet, names):
    rows = [["rat", "Weight"], [None, *names], ["x", 2, 1], ["y", 1, 3], ["z", 3, 2]]
    assert read(sheet(rows, "A1:A2", "B1:C1")).to_dict("list") == {
        "rat": ["x", "y", "z"],
        str(names[0]): [2, 1, 3],
        str(names[1]): [1, 3, 2],
    }


def test_one_name_above_two_columns(sheet):
    content = sheet([["id", "pressure"], ["a", 120, 80], ["b", 130, 85]], "B1:C1")
    with pytest.warns(MixtestWarning) as caught:
        assert list(read(content)) == ["id", "pressure_1", "pressure_2"]
    assert "'pressure' is merged across columns" in str(caught[0].message)


def test_a_sheet_without_a_header(sheet):
    content = sheet(VISITS[1:], "A1:A2", "A3:A4")
    with pytest.raises(MixtestError, match="Line 1 looks like data"):
        read(content)
    assert values(read(content, names=VISITS[0])["id"]) == ["a", "a", "b", "b"]
