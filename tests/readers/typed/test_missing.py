"""Missing values in typed formats."""

import datetime
import io

import numpy as np
import pandas as pd
import pytest

from mixtest import MixtestWarning
from tests.readers.samples import PAIN, read, values

pytestmark = pytest.mark.filterwarnings("error::mixtest.MixtestWarning")


def stata(column):
    buffer = io.BytesIO()
    pd.DataFrame({"x": column}).to_stata(buffer, write_index=False)
    return buffer.getvalue()


@pytest.fixture(params=["parquet", "feather"])
def arrow(request):
    """Written without pandas' notes on types, as other programs write it."""
    pyarrow = pytest.importorskip("pyarrow")
    write = getattr(pytest.importorskip(f"pyarrow.{request.param}"), "write_feather", None)

    def save(column):
        buffer = io.BytesIO()
        (write or pyarrow.parquet.write_table)(pyarrow.table({"x": column}), buffer)
        return buffer.getvalue()

    return save


@pytest.mark.parametrize("missing", [[8, 9], ["8.0", 9.0], "unknown"])
def test_missing_by_code_or_by_label(labelled, missing):
    content = labelled([2, 9, 1, 8], PAIN)
    column = read(content, missing=missing)["x"]
    assert values(column) == ["severe", None, "mild", None]
    assert list(column.cat.categories) == ["mild", "severe"]
    assert values(read(content, missing=missing, numeric="x")["x"]) == [2, None, 1, None]
    assert values(read(content, missing=missing, names="y", text="y")["y"]) == values(column)


@pytest.mark.parametrize(
    ("dtype", "code"), [("float32", -99.9), ("float32", 99999999), ("float64", -99.9)]
)
def test_a_code_in_single_precision(dtype, code, arrow):
    column = np.array([1.5, code], dtype="float32").astype(dtype)
    for content in (stata(column), arrow(column)):
        assert values(read(content, missing=code)["x"]) == [1.5, None]


@pytest.mark.parametrize(
    ("column", "missing", "expected"),
    [
        (np.array([1e8, -99.90001]), [99999999, -99.9], [1e8, -99.90001]),
        (np.array([1, 9], dtype="int8"), [9, 999, 1.5], [1, None]),
        ([2**53 + 1, 2**53, None, -9], -9, [2**53 + 1, 2**53, None, None]),
        (pd.Categorical([1, 9]), 9, [1, None]),
        (pd.Categorical(["a", "9", "NA"]), 9.0, ["a", None, "NA"]),
        ([True, False, None], ["FALSE", 1], [True, None, None]),
        (["007", "7", "7.0", " ? "], [7, "?"], ["007", None, None, None]),
        (["NA", "EU", "", None], [], ["NA", "EU", None, None]),
        (["1.5", "NA", "."], [], ["1.5", None, None]),
        ([datetime.date(9999, 12, 31), None], "9999-12-31", [None, None]),
        ([datetime.time(1, 30), None], [], [pd.Timedelta(minutes=90), None]),
    ],
)
def test_each_type_of_column(arrow, column, missing, expected):
    assert values(read(arrow(column), missing=missing)["x"]) == expected


def test_a_word_that_may_mean_missing_is_kept_and_named(arrow):
    for word, save in [("NA", stata), ("nan", arrow)]:
        content = save(["EU", word])
        with pytest.warns(MixtestWarning, match=f"'x' holds '{word}' as a value"):
            assert values(read(content)["x"]) == ["EU", word]
        assert values(read(content, text="x")["x"]) == ["EU", word]
        assert values(read(content, missing=word)["x"]) == ["EU", None]
