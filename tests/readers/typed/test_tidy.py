"""Value labels in typed formats."""

import pandas as pd
import pytest

from mixtest import MixtestWarning
from mixtest.readers import read_table
from tests.readers.samples import PAIN, read, readstat, values

pytestmark = pytest.mark.filterwarnings("error::mixtest.MixtestWarning")


@pytest.mark.parametrize("suffix", ["dta", "sav"])
def test_value_labels(suffix, tmp_path):
    path = tmp_path / f"table.{suffix}"
    table = pd.DataFrame({"arm": [2, 1, 2], "age": [30, 99, 41]})
    labels = {"arm": {1: "placebo", 2: "drug"}, "age": {99: "unknown"}}
    if suffix == "dta":
        table.to_stata(path, write_index=False, value_labels=labels)
    else:
        readstat("write_sav", variable_value_labels=labels)(table, path)
    with pytest.warns(MixtestWarning, match="'age' keeps its codes.*'unknown'"):
        assert read_table(path)["age"].tolist() == [30, 99, 41]
    found = read_table(path, missing=99)
    assert found["arm"].tolist() == ["drug", "placebo", "drug"]
    assert list(found["arm"].cat.categories) == ["placebo", "drug"]
    assert found["age"].isna().tolist() == [False, True, False]
    found = read_table(path, numeric="arm", text="age", missing=99)
    assert (found["arm"].tolist(), found["age"][0]) == ([2, 1, 2], "30")


@pytest.mark.parametrize("codes", [[1, 8, 9], [30, 8, 9], [1, 2, 3]])
def test_labels_that_are_shared_or_partial_leave_the_codes(labelled, codes):
    with pytest.warns(MixtestWarning, match="'x' keeps its codes"):
        assert values(read(labelled(codes, PAIN))["x"]) == codes
    assert values(read(labelled(codes, PAIN), numeric="x")["x"]) == codes


def test_a_second_labelled_code_is_not_passed_over(labelled):
    with pytest.warns(MixtestWarning, match="8 is 'unknown'"):
        assert values(read(labelled([30, 8, 9], PAIN), missing=9)["x"]) == [30, 8, None]


def test_a_label_named_na(labelled):
    assert values(read(labelled([1, 2], {1: "NA", 2: "EU"}))["x"]) == ["NA", "EU"]
