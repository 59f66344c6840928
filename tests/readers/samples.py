"""One small table, and ways to save text and tables as files."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mixtest.readers import read_table

FILES = Path(__file__).parent / "files"
CLEAN = """\
id,site,date,t,y,cost
007,Zürich,2024-01-03,0,1.25,1200.5
7,Genève,2024-02-01,1,-2.5,980
12,Basel,2024-03-15,2,NA,12345.75
12,Zürich,2024-04-20,3,3.125,1500
"""
TABLE = pd.DataFrame(
    {
        "id": ["007", "7", "12", "12"],
        "site": ["Zürich", "Genève", "Basel", "Zürich"],
        "date": pd.to_datetime(["2024-01-03", "2024-02-01", "2024-03-15", "2024-04-20"]),
        "t": [0, 1, 2, 3],
        "y": [1.25, -2.5, np.nan, 3.125],
        "cost": [1200.5, 980, 12345.75, 1500],
    }
)

PAIN = {1: "mild", 2: "severe", 8: "unknown", 9: "unknown"}


def read(content, **options):
    saved = content.encode() if isinstance(content, str) else content
    return read_table(io.BytesIO(saved), **options)


def column(*cells, sep=";", **options):
    """The values that a column of these cells is read as."""
    rows = "".join(f"{number}{sep}{cell}\n" for number, cell in enumerate(cells))
    return read(f"row{sep}x\n{rows}", **options)["x"].tolist()


def values(series):
    """A column as a list, with None for every kind of missing."""
    return [None if pd.isna(value) else value for value in series.tolist()]


def assert_same(table, expected=TABLE):
    assert list(table.columns) == list(expected.columns)
    assert table.index.equals(pd.RangeIndex(len(expected)))
    for name in expected:
        assert table[name].isna().tolist() == expected[name].isna().tolist(), name
        assert table[name].dropna().tolist() == expected[name].dropna().tolist(), name


def readstat(writer, **options):
    return lambda table, path: getattr(pytest.importorskip("pyreadstat"), writer)(
        table, str(path), **options
    )
