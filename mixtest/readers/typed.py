"""Formats that store their columns' types: Parquet, Feather, Stata, SAS, SPSS and R."""

import io
import tempfile
import warnings
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mixtest.errors import MixtestError, warn
from mixtest.readers.encoding import decode
from mixtest.readers.extras import require
from mixtest.readers.names import check_named_columns
from mixtest.readers.options import Options
from mixtest.readers.source import choose

_R_SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86400, "weeks": 604800}
_XPORT_ZERO = 16.0**-65  # what pandas makes of a zero in IBM's floating point


def read_parquet(content: bytes, options: Options) -> pd.DataFrame:
    """A Parquet file."""
    require("pyarrow", "parquet")
    return pd.read_parquet(io.BytesIO(content))


def read_feather(content: bytes, options: Options) -> pd.DataFrame:
    """An Arrow file."""
    require("pyarrow", "parquet")
    return pd.read_feather(io.BytesIO(content))


def read_stata(content: bytes, options: Options) -> pd.DataFrame:
    """A .dta file."""
    table = pd.read_stata(io.BytesIO(content), convert_categoricals=False, preserve_dtypes=False)
    with pd.read_stata(io.BytesIO(content), iterator=True) as reader:
        if not reader.value_labels():
            return table
    labels = {}
    for name in table.select_dtypes("number"):
        # Raised where two codes share a label; the codes then keep the groups apart.
        with suppress(ValueError):
            named = pd.read_stata(io.BytesIO(content), columns=[name])[name]
            if isinstance(named.dtype, pd.CategoricalDtype):
                pairs = zip(table[name], named, strict=True)
                labels[name] = {code: label for code, label in pairs if isinstance(label, str)}
    return _labelled(table, labels, options)


def read_sas(content: bytes, options: Options) -> pd.DataFrame:
    """A .sas7bdat file, or a transport file."""
    transport = content.startswith(b"HEADER")
    kind = "xport" if transport else "sas7bdat"
    table = pd.read_sas(io.BytesIO(content), format=kind, encoding=None)
    for name in table.columns:
        if table[name].dtype == object:
            cells = [cell for cell in table[name].unique() if isinstance(cell, bytes)]
            # In one piece, so that a code page is detected once and on all the evidence.
            joined = b"\n".join(cell.replace(b"\n", b" ") for cell in cells)
            texts = decode(joined, options.encoding).split("\n")
            table[name] = table[name].map(dict(zip(cells, texts, strict=False)))
        elif transport:
            table[name] = table[name].mask(table[name] == _XPORT_ZERO, 0.0)
    return table


def read_spss(content: bytes, options: Options) -> pd.DataFrame:
    """A .sav, .zsav or .por file. Values that it declares missing are missing."""
    pyreadstat = require("pyreadstat", "spss")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table"
        path.write_bytes(content)
        if content.startswith(b"$FL"):
            table, about = pyreadstat.read_sav(str(path), encoding=options.encoding)
        else:
            table, about = pyreadstat.read_por(str(path))
    return _labelled(table, about.variable_value_labels, options)


def read_r(content: bytes, options: Options) -> pd.DataFrame:
    """An .rds file of a data frame, or an .rda file with data frames among its objects."""
    rdata = require("rdata", "r")
    make_frame = rdata.conversion.DEFAULT_CLASS_MAP["data.frame"]
    classes = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "data.frame": lambda columns, about: make_frame(
            {name: _vector(column) for name, column in columns.items()}, about
        ),
        "Date": lambda days, _: pd.to_datetime(_floats(days), unit="D"),
        "POSIXct": lambda seconds, _: pd.to_datetime(_floats(seconds), unit="s"),
        "difftime": lambda spans, about: pd.to_timedelta(
            _floats(spans) * _R_SECONDS[str(about["units"][0])], unit="s"
        ),
        "integer64": _integer64,
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about each subclass of data.frame, such as a tibble
        parsed = rdata.parser.parse_data(
            content, extension=".rda" if content[:2] == b"RD" else ".rds"
        )
        found = rdata.conversion.convert(
            parsed, classes, default_encoding=options.encoding or "utf-8"
        )
    objects = found if content.startswith(b"RD") else {"": found}
    tables = {str(name): one for name, one in objects.items() if isinstance(one, pd.DataFrame)}
    if not tables:
        raise MixtestError("The file holds no data frame. In R, save as.data.frame() of the data.")
    return tables[choose(list(tables), options.sheet, "data frames")]


def _vector(column: Any) -> Any:
    """R's scale() leaves a matrix of one column."""
    return np.ravel(column) if getattr(column, "shape", ())[1:] == (1,) else column


def _floats(values: Any) -> np.ndarray:
    return np.ma.filled(np.ma.asarray(values).astype(float), np.nan)


def _integer64(values: Any, _: object) -> Any:
    """R's bit64 keeps an integer's bits in a double, with the lowest integer for NA."""
    whole = np.ascontiguousarray(values, dtype="float64").view("int64")
    return pd.arrays.IntegerArray(whole, whole == np.iinfo("int64").min)


def _labelled(
    table: pd.DataFrame, labels: Mapping[str, Mapping[Any, str]], options: Options
) -> pd.DataFrame:
    """Categories for the columns whose every value has a label of its own."""
    check_named_columns(table.columns, options)
    for name, words in labels.items():
        if name in options.numeric:
            continue
        codes = sorted(table[name].dropna().unique())
        named = {code: words[code] for code in codes if code in words}
        if len(set(named.values())) == len(codes):
            table[name] = pd.Categorical(table[name].map(named), list(named.values()))
        elif named and str(code := list(named)[-1]).removesuffix(".0") not in options.missing:
            warn(
                f"Column {name!r} keeps its codes, because not each has a label of its own; "
                f"{code} is {named[code]!r}. List codes for missing values in missing (--missing)."
            )
    return table
