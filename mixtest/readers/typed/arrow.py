"""Parquet and Feather files."""

import io
from types import ModuleType
from typing import Any

import pandas as pd

from mixtest.readers.extras import require
from mixtest.readers.names import ROW_NAMES, counts_rows
from mixtest.readers.options import Options
from mixtest.readers.typed.stored import Stored


def read_parquet(content: bytes, options: Options) -> list[Stored]:
    """A Parquet file."""
    _pyarrow()
    from pyarrow.parquet import ParquetFile

    return _columns(ParquetFile(io.BytesIO(content)).read())


def read_feather(content: bytes, options: Options) -> list[Stored]:
    """An Arrow file."""
    return _columns(_pyarrow().ipc.open_file(content).read_all())


def _pyarrow() -> ModuleType:
    pyarrow = require("pyarrow", "parquet")
    # pandas teaches Arrow its periods and intervals on first use; else they come as bare numbers.
    pyarrow.array(pd.array([], dtype="period[D]"))
    return pyarrow


def _columns(arrow: Any) -> list[Stored]:
    # As floats, long ids in a column with gaps would lose their last digits.
    table = arrow.to_pandas(integer_object_nulls=True)
    index = table.index
    if any(name is not None and name not in table.columns for name in index.names):
        table = table.reset_index(allow_duplicates=True)
    elif index.names == [None] and index.dtype.kind not in "iu" and not counts_rows(index):
        table = table.reset_index(names=ROW_NAMES, allow_duplicates=True)
    return [Stored(str(name), _unboxed(column)) for name, column in table.items()]


def _unboxed(column: pd.Series) -> pd.Series:
    """Numbers, truth values and times that Arrow hands over as Python objects."""
    if isinstance(column.dtype, pd.ArrowDtype):
        column = _pyarrow().array(column.array).to_pandas(integer_object_nulls=True)
    column = column.reset_index(drop=True)
    match pd.api.types.infer_dtype(column) if column.dtype == object else None:
        case "integer":
            return pd.Series(pd.array(column.tolist()))
        case "boolean":
            return column.astype("boolean")
        case "decimal":
            return column.astype(float)
        case "date":
            return pd.Series(column.to_numpy().astype("M8[us]"))
        case "time":
            return pd.to_timedelta(column.map(str, na_action="ignore"))
    return column
