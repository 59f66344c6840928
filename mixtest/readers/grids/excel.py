"""A sheet of a workbook to a grid of cells."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator

import pandas as pd

from mixtest.errors import listing, warn
from mixtest.readers.cells import Grid, Merge, is_blank, trim
from mixtest.readers.extras import require
from mixtest.readers.grids.merged import fill_down
from mixtest.readers.options import Options, spelled
from mixtest.readers.source import choose

_Area = tuple[int, int, int, int]  # left, top, right and bottom, from 1


def read_sheet(content: bytes, options: Options) -> Grid:
    """The chosen sheet, or else the first that holds a table."""
    engine = require("openpyxl" if content.startswith(b"PK") else "xlrd", "excel").__name__
    quiet = {"logfile": io.StringIO()} if engine == "xlrd" else {}  # else it prints its remarks
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which are not read
        warnings.filterwarnings("ignore", "The xlrd engine is deprecated")  # not the user's choice
        with pd.ExcelFile(io.BytesIO(content), engine=engine, engine_kwargs=quiet) as book:
            name = _sheet_name(book, options.sheet)
            sheet = pd.read_excel(book, name, header=None, dtype=object, na_filter=False)
        areas = list((_merged_in_xls if engine == "xlrd" else _merged_in_xlsx)(content, name))
    values = sheet.to_numpy()
    rows = {line: [_text(value) for value in row] for line, row in enumerate(values, 1)}
    rows = {line: row for line, row in rows.items() if not is_blank(row)}
    stored = frozenset(str(value) for value in values.flat if isinstance(value, float))
    merges = [
        Merge(range(top, min(bottom, len(values)) + 1), range(left - 1, right), text)
        for left, top, right, bottom in sorted(areas, key=lambda area: area[1::-1])
        if top in rows and left <= values.shape[1] and (text := trim(rows[top][left - 1]))
    ]
    fill_down(rows, merges)
    return Grid(list(rows.values()), list(rows), stored=stored, merges=tuple(merges))


def _merged_in_xlsx(content: bytes, name: str) -> Iterator[_Area]:
    from openpyxl import load_workbook

    # openpyxl finds merged cells only in its slow mode, which most workbooks can be spared.
    with zipfile.ZipFile(io.BytesIO(content)) as parts:
        if not any(b"mergeCell" in parts.read(part) for part in parts.namelist()):
            return
    sheet = load_workbook(io.BytesIO(content), data_only=True, keep_links=False)[name]
    yield from (area.bounds for area in sheet.merged_cells.ranges)


def _merged_in_xls(content: bytes, name: str) -> Iterator[_Area]:
    from xlrd import open_workbook

    options = {"formatting_info": True, "on_demand": True, "logfile": io.StringIO()}
    with open_workbook(file_contents=content, **options) as book:
        for top, bottom, left, right in book.sheet_by_name(name).merged_cells:
            yield left + 1, top + 1, right, bottom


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
