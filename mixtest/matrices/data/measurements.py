"""Many named columns of a table as one matrix, in which each keeps its own missing values."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from mixtest.errors import MixtestError
from mixtest.matrices.data.frames import check_column, plain
from mixtest.matrices.data.values import LARGEST


def measurements(
    frame: pd.DataFrame, given: Iterable[Any], option: str, rows: np.ndarray | None = None
) -> tuple[list[Any], np.ndarray]:
    """The names that the argument `option` gave, and rows by columns with NaN where missing."""
    names = _names(frame, given, option)
    chosen = frame[names]
    if not all(isinstance(kind, np.dtype) and kind.kind in "fiub" for kind in chosen.dtypes):
        chosen = pd.DataFrame({name: _numeric(name, chosen[name], option) for name in names})
    values = chosen.to_numpy(dtype=float, na_value=np.nan)
    if rows is not None and len(rows) < len(values):
        values = values[rows]
    if (beyond := np.abs(values) >= LARGEST).any():
        row, column = np.argwhere(beyond)[0]
        raise MixtestError(
            f"{names[column]} is infinite or beyond 1e150, first in row "
            f"{frame.index[row if rows is None else rows[row]]}. Correct such values, or set them "
            "to missing."
        )
    return names, values


def _names(frame: pd.DataFrame, given: Iterable[Any], option: str) -> list[Any]:
    if isinstance(given, str) or not isinstance(given, Iterable) or isinstance(given, set):
        raise MixtestError(f"{option} must be a list of column names in order, not {given!r}.")
    names, counts = list(given), Counter(frame.columns)
    if not names:
        raise MixtestError(f"{option} is empty. List the names of columns.")
    for name in names:
        if not pd.api.types.is_hashable(name):
            raise MixtestError(f"{option} must list the names of columns, not their values.")
        check_column(name, counts[name], counts)
    name, times = Counter(names).most_common(1)[0]
    if times > 1:
        raise MixtestError(f"{option} lists {name!r} {times} times. List it once.")
    return names


def _numeric(name: Any, column: pd.Series, option: str) -> np.ndarray:
    if column.isna().all():
        return np.full(len(column), np.nan)
    column = plain(str(name), column)
    if column.dtype.kind not in "fiub":
        raise MixtestError(
            f"{name} holds text, categories or dates, but {option} must be numeric. Convert it "
            "with pandas.to_numeric, or leave it out."
        )
    return column.to_numpy(dtype=float, na_value=np.nan)
