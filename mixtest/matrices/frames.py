"""Any kind of table to plain pandas columns: numbers, booleans, dates, text or categories."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from mixtest.errors import MixtestError

_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal")


def as_frame(data: Any) -> pd.DataFrame:
    """A pandas, polars or Arrow table, or a dict of columns, as a DataFrame."""
    if isinstance(data, pd.DataFrame):
        return data
    if hasattr(data, "collect"):
        data = data.collect()
    if hasattr(data, "to_pandas"):
        try:
            data = data.to_pandas()
        except ImportError:  # polars without pyarrow
            data = data.to_dict(as_series=False)
    if not isinstance(data, Mapping | pd.DataFrame):
        hint = " Read a file with mixtest.read_table(path)." if isinstance(data, str) else ""
        raise MixtestError(
            "data must be a pandas, polars or Arrow table, or a dict of columns, "
            f"not {type(data).__name__}.{hint}"
        )
    try:
        return pd.DataFrame(data)
    except (TypeError, ValueError) as error:
        raise MixtestError(f"The columns of data do not make a table: {error}.") from None


def plain(name: str, column: pd.Series) -> pd.Series:
    """The column by position, with NumPy types in place of nullable, Arrow and boxed ones."""
    column = column.reset_index(drop=True)
    dtype = column.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        return column
    if isinstance(dtype, pd.ArrowDtype) and "dictionary" in str(dtype):
        return column.astype(object).astype("category")
    if isinstance(dtype, pd.PeriodDtype):
        return column.dt.to_timestamp()
    if dtype.kind == "c":
        raise MixtestError(f"Column {name!r} holds complex numbers. Use its real part or modulus.")
    if dtype.kind in "iub":
        return _whole(column)
    if dtype.kind == "f":
        return pd.Series(column.to_numpy(dtype=float, na_value=np.nan), copy=False)
    if dtype.kind in "mM" and not isinstance(dtype, pd.ArrowDtype):
        return column
    return _unboxed(column.astype(object))


def _whole(column: pd.Series) -> pd.Series:
    # Missing values keep a nullable type until their rows are gone, so long ids stay exact.
    if column.hasnans:
        return column.astype("boolean" if column.dtype.kind == "b" else "Int64")
    if column.dtype.kind == "b":
        return column.astype(bool)
    return column if column.dtype in (np.int64, np.uint64) else column.astype(np.int64)


def _unboxed(column: pd.Series) -> pd.Series:
    kind = pd.api.types.infer_dtype(column, skipna=True)
    if kind in _NUMBERS:
        numbers = pd.to_numeric(column.where(column.notna(), np.nan))
        return numbers if numbers.dtype.kind in "iu" else numbers.astype(float)
    if kind == "boolean":
        return _whole(column.astype("boolean"))
    if kind in ("date", "datetime", "datetime64"):
        return pd.to_datetime(column, utc=True).dt.tz_localize(None)
    if kind in ("timedelta", "timedelta64"):
        return pd.to_timedelta(column)
    return column
