"""R's functions of numbers. They see only the complete rows, so `na.rm` is rarely needed."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from mixtest import limits
from mixtest.errors import MixtestError
from mixtest.matrices.evaluation.kinds import (
    is_labels,
    logical,
    numbered,
    numeric,
    real,
    truth,
    typed,
)
from mixtest.matrices.evaluation.matching import spelled


def elementwise(function: Callable[[Any], Any], x: Any) -> Any:
    return function(numeric(x))


def log(x: Any, base: Any = None) -> Any:
    if base is None:
        return np.log(real(x))
    exact = {2: np.log2, 10: np.log10}.get(base) if np.ndim(base) == 0 else None
    return exact(real(x)) if exact else np.log(real(x)) / np.log(real(base))


def rounded(x: Any, digits: int = 0, decimals: int = 0) -> Any:
    """The nearer of the two candidates as doubles, and the even one in a tie: 0.15 gives 0.1."""
    x, digits = numeric(x), limits.check_count("digits", digits or decimals, 300, least=-300)
    if digits <= 0 or x.dtype.kind != "f":
        return np.round(x, digits)
    scale = 10.0**digits
    floor = np.floor(x * scale)
    down, up = floor / scale, np.ceil(x * scale) / scale
    lower = (x - down < up - x) | ((x - down == up - x) & (floor % 2 == 0))
    return down * lower + up * ~lower


def parallel(strict: np.ufunc, lenient: np.ufunc, *columns: Any, na_rm: bool = False) -> Any:
    """pmin or pmax, of any number of columns."""
    return reduce(lenient if na_rm else strict, map(numeric, columns))


def pooled(function: Callable[[Any], Any], *columns: Any, na_rm: bool = False) -> Any:
    """A summary such as max, of all the values of all its arguments."""
    return function(_defined(np.concatenate([np.ravel(numeric(one)) for one in columns]), na_rm))


def summary(function: Callable[[Any], Any], x: Any, *, na_rm: bool = False) -> Any:
    return function(_defined(np.ravel(real(x)), na_rm))


def quantile(x: Any, probs: Any = (0, 0.25, 0.5, 0.75, 1), na_rm: bool = False) -> Any:
    return np.quantile(_defined(np.ravel(real(x)), na_rm), real(probs))


def quartile_range(x: np.ndarray) -> Any:
    return np.ptp(np.quantile(x, [0.25, 0.75]))


def extent(*given: Any, na_rm: bool = False) -> Any:
    """R's range of a column, or Python's of whole numbers."""
    if any(np.ndim(value) for value in given):
        return np.array([pooled(end, *given, na_rm=na_rm) for end in (np.min, np.max)])
    limits.check_count("its length", len(range(*given)), limits.SEQUENCE, least=0)
    return range(*given)


def difference(x: Any) -> Any:
    return np.diff(numeric(x))


def sequence(*given: Any, length_out: Any = None, **named: Any) -> np.ndarray:
    """seq(from, to, by), or with length.out."""
    options = dict(zip(("from", "to", "by"), given, strict=False)) | named
    if len(given) > 3 or not {"from", "to"} <= set(options) <= {"from", "to", "by"}:
        raise MixtestError("write seq(from, to, by), or seq(from, to, length.out=)")
    first, last = numeric(options["from"]), numeric(options["to"])
    if length_out is not None:
        return np.linspace(
            first, last, limits.check_count("length.out", length_out, limits.SEQUENCE)
        )
    step = numeric(options.get("by", 1 if last >= first else -1))
    count = np.floor((last - first) / step + 1e-10) + 1
    return first + step * np.arange(limits.check_count("its length", count, limits.SEQUENCE))


def combine(*values: Any) -> list[Any]:
    return [item for value in values for item in np.ravel(typed(value)).tolist()]


def column_bind(*columns: Any) -> np.ndarray:
    parts = [numeric(column) for column in columns]
    count = max(len(np.atleast_1d(part)) for part in parts)
    return np.column_stack([np.full(count, part) if part.ndim == 0 else part for part in parts])


def if_else(test: Any, yes: Any, no: Any) -> Any:
    test, yes, no = truth(test), numbered(yes), numbered(no)
    if is_labels(yes) or is_labels(no):
        return np.where(np.isnan(test), None, np.where(test == 1, spelled(yes), spelled(no)))
    chosen = np.where(test == 1, typed(yes), typed(no))
    return np.where(np.isnan(test), np.nan, chosen) if np.isnan(test).any() else chosen


def exclusive_or(x: Any, y: Any) -> Any:
    return logical(np.abs(truth(x) - truth(y)))


def as_logical(x: Any) -> Any:
    return logical(truth(x))


def identity(x: Any, *, _calendar: object) -> Any:
    return x


def _defined(values: np.ndarray, na_rm: bool) -> np.ndarray:
    return values[~pd.isna(values)] if na_rm else values
