"""Rows and columns with missing values."""

import polars as pl
import pytest

import mixtest as mt
from tests.matrices.data.tables import TIDY, tested


@pytest.mark.parametrize("convert", [lambda d: d, lambda d: d.convert_dtypes(), pl.from_pandas])
def test_rows_missing_only_in_the_larger_model_leave_both(convert):
    data = TIDY.assign(x=TIDY.x.where(TIDY.index % 7 > 0), id=TIDY.id.where(TIDY.index != 1))
    row = tested(convert(data), "y ~ center(x) + (1 | id)", drop="center(x)").iloc[0]
    complete = tested(data.dropna(), "y ~ x + (1 | id)", drop="x").iloc[0]
    assert (row.n_obs, row.statistic) == (complete.n_obs, pytest.approx(complete.statistic))
    assert f"Dropped {len(data) - row.n_obs} of {len(data)} rows" in row.note


def test_a_column_that_is_all_missing_is_named():
    with pytest.raises(mt.MixtestError, match="'x' is missing in every row"):
        tested(TIDY.assign(x=None))
