"""Stata, SAS and SPSS files, through ReadStat, the library behind R's haven."""

import re
import tempfile
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from mixtest.errors import MixtestError
from mixtest.readers.encoding import decode_cells
from mixtest.readers.extras import require
from mixtest.readers.options import Options
from mixtest.readers.typed import clocks
from mixtest.readers.typed.stored import Stored

_BYTE_FOR_BYTE = "ISO-8859-1"
_COLUMNS_AT_A_TIME = 250  # pyreadstat reserves 100,000 rows for each column of a transport file
_CLOCKS = {
    "dta": clocks.STATA,
    "sas7bdat": clocks.SAS,
    "xport": clocks.SAS,
    "sav": clocks.SPSS,
    "por": clocks.SPSS,
}
_TYPES = {"float": "float32", "double": "float64"}


def read_spss(content: bytes, options: Options) -> list[Stored]:
    """A .sav, .zsav or .por file."""
    return read_as("sav" if content.startswith(b"$FL") else "por", content, options)


def read_as(kind: str, content: bytes, options: Options) -> list[Stored]:
    """The columns of a file of one of ReadStat's kinds. What it declares missing is missing."""
    pyreadstat = require("pyreadstat", "spss")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table"
        path.write_bytes(content)

        read = partial(_read, kind, partial(getattr(pyreadstat, f"read_{kind}"), str(path)))
        if kind == "por":  # which has a character table of its own
            return read()
        if options.encoding is None:
            try:
                return read()
            except (UnicodeDecodeError, pyreadstat.ReadstatError):
                pass  # the declared encoding may be wrong; any other fault comes back below
        return _decoded(read(encoding=_BYTE_FOR_BYTE), options.encoding)


def _read(kind: str, reader: Callable[..., Any], **settings: Any) -> list[Stored]:
    # Its own conversion knows few formats, and wraps time spans at 24 hours.
    reader = partial(reader, disable_datetime_conversion=True, **settings)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "column .* is duplicated")
        names = reader(metadataonly=True)[1].column_names if kind == "xport" else []
        if len(names) <= _COLUMNS_AT_A_TIME:
            return _columns(kind, *reader())
        starts = range(0, len(names), _COLUMNS_AT_A_TIME)
        parts = (reader(usecols=names[start : start + _COLUMNS_AT_A_TIME]) for start in starts)
        return [column for part in parts for column in _columns(kind, *part)]


def _columns(kind: str, table: pd.DataFrame, about: Any) -> list[Stored]:
    if table.shape[1] != about.number_columns:
        raise MixtestError("Three or more of the file's columns share a name. Rename them.")
    columns = []
    for name, values in table.items():
        storage, clock = about.readstat_variable_types[name], None
        if storage != "string":
            values = values.astype(_TYPES.get(storage, float if values.hasnans else "int64"))
            clock = clocks.clock_for(about.original_variable_types[name], _CLOCKS[kind])
        first = re.sub("_duplicated1$", "", name or "")
        labels = about.variable_value_labels.get(name, {})
        own = first if first in table.columns else name or ""
        columns.append(Stored(own, values, labels, clock, nullable=False))
    return columns


def _decoded(columns: list[Stored], encoding: str | None) -> list[Stored]:
    """Decode all text in one piece, so that a code page is detected once, on all the evidence."""
    found: list[object] = []
    for column in columns:
        found += [column.name, *column.labels, *column.labels.values()]
        if column.values.dtype.kind not in "if":
            found += list(column.values.unique())
    cells = [cell for cell in dict.fromkeys(found) if isinstance(cell, str)]
    texts = decode_cells([cell.encode(_BYTE_FOR_BYTE) for cell in cells], encoding)
    text: dict[Any, Any] = dict(zip(cells, texts, strict=True))
    return [
        replace(
            column,
            name=text[column.name],
            values=column.values if column.values.dtype.kind in "if" else column.values.map(text),
            labels={text.get(code, code): text[label] for code, label in column.labels.items()},
        )
        for column in columns
    ]
