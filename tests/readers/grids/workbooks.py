"""Rows of cells, saved as an old or a new workbook."""

import datetime
import io

import pandas as pd
import pytest

openpyxl, xlwt = pytest.importorskip("openpyxl"), pytest.importorskip("xlwt")


def xlsx(rows, *merged):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for area in merged:
        book.active.merge_cells(area)
    book.save(buffer)
    return buffer.getvalue()


def xls(rows, *merged):
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("data", cell_overwrite_ok=True)
    for left, top, right, bottom in map(openpyxl.utils.range_boundaries, merged):
        sheet.merge(top - 1, bottom - 1, left - 1, right - 1)
    for line, row in enumerate(rows):
        for column, cell in enumerate(row):
            display = "yyyy-mm-dd" if isinstance(cell, datetime.date) else "General"
            if not pd.isna(cell):
                sheet.write(line, column, cell, xlwt.easyxf(num_format_str=display))
    book.save(buffer)
    return buffer.getvalue()
