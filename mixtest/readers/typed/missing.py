"""Which values of a stored column are missing."""

import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from mixtest.errors import warn
from mixtest.readers.cells import MISSING, like_number
from mixtest.readers.options import Options, spelled
from mixtest.readers.typed.stored import Stored

_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?")  # 007 is a label, not the code 7
_DATE = re.compile(r"\d{4}-\d\d-\d\d([ T].*)?")


def without_codes(values: pd.Series, options: Options) -> pd.Series:
    """Numbers, truth values or dates, with those that `missing` lists left out."""
    codes: list[Any] = []
    if values.dtype.kind in "iu":
        codes = [
            int(code) for code in options.missing_numbers if abs(code) < 2**63 and not code % 1
        ]
    elif values.dtype.kind == "f":
        codes = _as_stored(options, np.dtype(getattr(values.dtype, "numpy_dtype", values.dtype)))
    elif values.dtype.kind == "b":
        codes = [one for one in (True, False) if str(one) in map(str.title, options.missing)]
    elif values.dtype.kind == "M":
        codes = _dates(options, values.dt.tz)
    listed = np.zeros(len(values), dtype=bool)
    for code in codes:
        listed |= (values == code).to_numpy(dtype=bool, na_value=False)
    if not listed.any():
        return values
    # A nullable type first, because floats would merge long ids.
    return (values.convert_dtypes() if values.dtype.kind in "iub" else values).mask(listed)


def missing_words(column: Stored, words: set[str], options: Options) -> set[str]:
    """Which of a column's trimmed strings, levels or value labels are missing.

    These formats have their own mark for missing, so a word such as NA is a value, unless the
    column is one of numbers saved as text.
    """
    numbers = set(options.missing_numbers)
    found = words & {"", *options.missing}
    if numbers:
        found |= {one for one in filter(_PLAIN_NUMBER.fullmatch, words) if float(one) in numbers}
    doubtful = (words & MISSING) - found
    if not doubtful or column.name in options.text:
        return found
    declared = bool(column.labels) or isinstance(column.values.dtype, pd.CategoricalDtype)
    if column.name in options.numeric and not column.labels:
        return found | doubtful
    others = words - found - doubtful
    if not declared and others and all(map(like_number, others)):
        return found | doubtful
    if declared or column.nullable:
        doubtful -= {"NA"}  # whoever meant it to be missing had the means to say so
    if doubtful and column.name not in options.numeric:
        warn(
            f"Column {column.name!r} holds {min(doubtful)!r} as a value, and it was kept. Confirm "
            f"that with {spelled('text', [column.name])}, or pass "
            f"{spelled('missing', [min(doubtful)])}."
        )
    return found


def _as_stored(options: Options, dtype: np.dtype) -> list[Any]:
    """-99.9 in single precision is another number, and stays so when the column is widened."""
    codes = np.array(options.missing_numbers, dtype=float)
    with np.errstate(over="ignore"):
        own, single = codes.astype(dtype), codes.astype("float32").astype(dtype)
    finite = np.isfinite(own)
    widened = single[np.isfinite(single) & (single != np.round(single))]
    return [*own[finite | np.isinf(codes)], *widened]


def _dates(options: Options, zone: Any) -> list[pd.Timestamp]:
    dates = []
    for code in filter(_DATE.fullmatch, options.missing):
        with suppress(ValueError):
            dates.append(pd.Timestamp(code, tz=zone))
    return dates
