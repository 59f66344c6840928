"""Give a table from a typed format the same form as one from text."""

import datetime
import decimal

import pandas as pd

from mixtest.errors import MixtestError
from mixtest.readers.cells import MISSING, trim
from mixtest.readers.names import ROW_NAMES, check_named_columns, counts_rows, distinct
from mixtest.readers.options import Options

_CONVERSIONS = {
    datetime.date: pd.to_datetime,
    datetime.timedelta: pd.to_timedelta,
    decimal.Decimal: lambda column: column.astype(float),
}


def tidy(table: pd.DataFrame, options: Options) -> pd.DataFrame:
    """Trim names and labels, turn row names into a column, and apply the options."""
    if table.empty:
        raise MixtestError("The file has no rows of data.")
    index = table.index
    if any(name is not None and name not in table.columns for name in index.names):
        table = table.reset_index(allow_duplicates=True)
    elif index.names == [None] and index.dtype.kind not in "iu" and not counts_rows(index):
        table = table.reset_index(names=ROW_NAMES, allow_duplicates=True)
    names = list(options.names) or [trim(str(name)) for name in table.columns]
    if len(names) != table.shape[1]:
        raise MixtestError(f"names has {len(names)} names for {table.shape[1]} columns.")
    table = table.reset_index(drop=True).set_axis(distinct(names), axis=1)
    check_named_columns(table.columns, options)
    return pd.DataFrame({name: _column(table[name], options) for name in table.columns})


def _column(column: pd.Series, options: Options) -> pd.Series:
    if column.dtype == object and column.notna().any():
        for kind, conversion in _CONVERSIONS.items():
            if all(isinstance(value, kind) for value in column.dropna()):
                column = conversion(column)
                break
    if column.dtype.kind in "iuf":
        codes = pd.to_numeric(pd.Series(options.missing, dtype=object), errors="coerce").dropna()
        if len(codes):
            column = column.mask(column.isin(codes))
    elif isinstance(column.dtype, pd.CategoricalDtype):
        labels = {level: _label(level, options) for level in column.cat.categories}
        levels = [level for level in dict.fromkeys(labels.values()) if level is not None]
        dtype = pd.CategoricalDtype(levels, column.cat.ordered)
        column = column.astype(object).map(labels).astype(dtype)
    elif column.dtype.kind in "OU":
        column = pd.Series([_label(cell, options) for cell in column], name=column.name)
    if column.name in options.text:
        return column.astype(object).map(_spelling, na_action="ignore")
    if column.name in options.numeric and column.dtype.kind not in "iuf":
        numbers = pd.to_numeric(column.astype(object), errors="coerce")
        if (bad := column[numbers.isna() & column.notna()]).size:
            raise MixtestError(
                f"Column {column.name!r} is not numeric: row {bad.index[0] + 1} has "
                f"{bad.iloc[0]!r}. Correct it, or list it in missing (--missing)."
            )
        return numbers
    return column


def _label(cell: object, options: Options) -> object:
    if not isinstance(cell, str):
        return None if cell is pd.NA else cell
    label = trim(str(cell))
    return None if label in MISSING or label in options.missing else label


def _spelling(value: object) -> str:
    """Formats without integers store the id 7 as 7.0."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
