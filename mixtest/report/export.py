"""Tables as CSV and JSON text."""

import csv
import io
import json
import math
import re
from typing import Any

import numpy as np
import pandas as pd

_FORMULA_START = re.compile(r"[\t\r\n]|\s*[-=+@\uff1d\uff0b\uff0d\uff20]")
_NUMBER = re.compile(r"[-+](\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def to_csv(frame: pd.DataFrame) -> str:
    """CSV in full precision, without the index.

    Text that a spreadsheet would run as a formula gets a leading apostrophe.
    """
    columns = [
        [_as_text(name), *map(_as_text, column.astype(object).where(column.notna(), None))]
        for name, column in frame.items()
    ]
    return "".join(_line(row) for row in zip(*columns, strict=True))


def to_json(frame: pd.DataFrame) -> str:
    """Strict JSON in full precision: an object per row, with null for what is not finite."""
    names = [str(name) for name in frame.columns]
    rows = (
        json.dumps(dict(zip(names, map(_as_json, row), strict=True)), allow_nan=False, default=str)
        for row in frame.itertuples(index=False, name=None)
    )
    return "[" + ",".join(f"\n  {row}" for row in rows) + "\n]\n"


def _line(row: tuple[object, ...]) -> str:
    # The writer quotes only the line ends that it writes itself, so it is left its \r\n.
    buffer = io.StringIO()
    csv.writer(buffer).writerow(row)
    return buffer.getvalue().removesuffix("\r\n") + "\n"


def _as_text(cell: object) -> object:
    if isinstance(cell, str) and _FORMULA_START.match(cell) and not _NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell


def _as_json(cell: Any) -> object:
    if isinstance(cell, np.number | np.bool):
        cell = cell.item()
    if cell is pd.NA or cell is pd.NaT or (isinstance(cell, float) and not math.isfinite(cell)):
        return None
    return cell
