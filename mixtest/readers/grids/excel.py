"""A sheet of a workbook to a grid of cells."""

import datetime
import io
import warnings

import pandas as pd

from mixtest.errors import listing, warn
from mixtest.readers.cells import Grid, is_blank
from mixtest.readers.extras import require
from mixtest.readers.options import Options, spelled
from mixtest.readers.source import choose


def read_sheet(content: bytes, options: Options) -> Grid:
    """The chosen sheet, or else the first that holds a table."""
    engine = require("openpyxl" if content.startswith(b"PK") else "xlrd", "excel").__name__
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which are not read
        with pd.ExcelFile(io.BytesIO(content), engine=engine) as book:
            name = _sheet_name(book, options.sheet)
            sheet = pd.read_excel(book, name, header=None, dtype=object, na_filter=False)
    values = sheet.to_numpy()
    rows = {line: [_text(value) for value in row] for line, row in enumerate(values, 1)}
    rows = {line: row for line, row in rows.items() if not is_blank(row)}
    stored = frozenset(str(value) for value in values.flat if isinstance(value, float))
    return Grid(list(rows.values()), list(rows), stored=stored)


def _sheet_name(book: pd.ExcelFile, wanted: str | int | None) -> str:
    names = [str(name) for name in book.sheet_names]
    if wanted is not None or len(names) < 2:
        return choose(names, wanted, "sheets")
    starts = pd.read_excel(book, names, header=None, nrows=100)
    tables = [name for name in names if starts[name].notna().any().sum() > 1] or names[:1]
    if len(tables) > 1:
        warn(
            f"Read the first of the sheets {listing(map(repr, tables))}. Choose one, as in "
            f"{spelled('sheet', tables[0])}."
        )
    return tables[0]


def _text(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return str(value)
