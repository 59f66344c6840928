"""Columns of text to numbers, dates, truth values or labels."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mixtest.errors import MixtestError, warn
from mixtest.readers.cells import MISSING, TRUTH, WHOLE, Grid, like_number, trim
from mixtest.readers.grids.dates import read_dates
from mixtest.readers.grids.numerals import Numerals, marks_shown
from mixtest.readers.names import check_named_columns
from mixtest.readers.options import Options, spelled

# Among labels these could be levels: a null allele, sodium.
_MISSING_AMONG_NUMBERS = re.compile(r"na|n/a|-?nan|null|\\n|\.[a-z_]", re.IGNORECASE)
_PADDED = re.compile(r"0\d+")
_WITH_UNIT = re.compile(
    r"[-(]?[$€£¥] ?-?[\d.,]+\)?|-?\d[\d.,]*(?:\s*[%‰$€£¥°].?|\s+[^\d\s]\S{0,7})"
    r"|-?\d+[.,]\d+[^\W\d]\S{0,7}"
)
_EXACT_DIGITS = 15


@dataclass(frozen=True)
class _Column:
    """A column as its distinct cells, and each row's place among them: -1 where missing."""

    name: str
    cells: list[str]
    codes: np.ndarray

    def spread(self, values: Iterable[object], dtype: str | None = None) -> pd.Series:
        """A value per row, from a value per distinct cell."""
        return pd.Series(values, dtype=dtype).reindex(self.codes).reset_index(drop=True)


def convert(table: pd.DataFrame, grid: Grid, options: Options) -> pd.DataFrame:
    """Give each column of text its type. The table's index holds line numbers."""
    check_named_columns(table.columns, options)
    columns = [_distinct(name, table[name].to_numpy(), options) for name in table.columns]
    numerals = {
        column.name: Numerals.read(column.cells, grid, options)
        for column in columns
        if column.name not in options.text
    }
    shown = marks_shown(numerals.values())
    typed = {}
    for column in columns:
        if column.name in options.text:
            typed[column.name] = column.spread(column.cells)
            continue
        numbers = numerals[column.name].settled(column.name, shown, grid.separator)
        if None not in numbers:
            typed[column.name] = _numbers(column, list(filter(None, numbers)), options)
        elif column.name in options.numeric:
            bad = numbers.index(None)
            raise MixtestError(
                f"Column {column.name!r} is not numeric: line "
                f"{table.index[np.argmax(column.codes == bad)]} has {column.cells[bad]!r}. Correct "
                f"it, or pass {spelled('missing', [column.cells[bad]])}."
            )
        else:
            typed[column.name] = _not_numbers(column, numbers, options)
    return pd.DataFrame(typed)


def _distinct(name: str, cells: np.ndarray, options: Options) -> _Column:
    codes, raw = pd.factorize(cells)
    trimmed = [trim(cell) for cell in raw]
    missing = MISSING.union(options.missing)
    if name not in options.text:
        missing |= _missing_among_numbers(trimmed, missing)
    present = np.array([None if cell in missing else cell for cell in trimmed], dtype=object)
    places, distinct = pd.factorize(present)
    return _Column(name, list(distinct), places[codes])


def _missing_among_numbers(cells: list[str], missing: frozenset[str]) -> set[str]:
    """The further codes for missing in a column that otherwise holds only numbers."""
    found = set(filter(_MISSING_AMONG_NUMBERS.fullmatch, cells)) - missing
    return found if found and all(map(like_number, set(cells) - found - missing)) else set()


def _numbers(column: _Column, numbers: list[str], options: Options) -> pd.Series:
    forced = column.name in options.numeric
    if not forced and _are_labels(column, numbers):
        return column.spread(column.cells)
    values = np.array(numbers, dtype=float)
    values[np.isin(values, options.missing_numbers)] = np.nan
    series = column.spread(values)
    if numbers and not series.hasnans and all(map(WHOLE.fullmatch, numbers)):
        return series.astype("int64") if np.abs(values).max() < 2**53 else series
    if not forced and len(np.unique(values)) < len(values):
        _warn_of_merged_labels(column, numbers)
    return series


def _are_labels(column: _Column, numbers: list[str]) -> bool:
    """Whole numbers that would lose something as numbers: leading zeros, or last digits."""
    if not numbers or not all(map(WHOLE.fullmatch, numbers)):
        return False
    longest = max(len(number.lstrip("+-")) for number in numbers)
    padded = next(filter(_PADDED.fullmatch, numbers), None)
    # Two digits throughout are as likely to be weeks, months or hours.
    if padded and all(len(number) == 2 for number in numbers):
        warn(
            f"Column {column.name!r} was read as labels, because of the leading zero in "
            f"{padded!r}. Confirm that with {spelled('text', [column.name])}, or pass "
            f"{spelled('numeric', [column.name])}."
        )
    return padded is not None or (
        longest > _EXACT_DIGITS and any(abs(float(number)) >= 2**53 for number in numbers)
    )


def _warn_of_merged_labels(column: _Column, numbers: list[str]) -> None:
    """1.1 and 1.10 may be the first and the tenth member of family 1."""
    spellings = set(numbers)
    for number in numbers:
        if re.fullmatch(r"\d+\.[1-9]\d*0", number) and number.rstrip("0") in spellings:
            warn(
                f"In column {column.name!r}, {number.rstrip('0')} and {number} were read as one "
                f"number. If they are different labels, pass {spelled('text', [column.name])}."
            )
            return


def _not_numbers(column: _Column, numbers: list[str | None], options: Options) -> pd.Series:
    cells = column.cells
    if all(cell.lower() in TRUTH for cell in cells):
        dtype = "boolean" if (column.codes < 0).any() else "bool"
        return column.spread([TRUTH[cell.lower()] for cell in cells], dtype)
    if (dates := read_dates(column.name, cells, options.dayfirst)) is not None:
        return column.spread(dates)
    with_unit = list(filter(_WITH_UNIT.fullmatch, cells))
    if 2 * len(with_unit) > len(cells):
        warn(
            f"Column {column.name!r} was read as text, because cells such as {with_unit[0]!r} "
            f"have a unit. Remove the units, or confirm with {spelled('text', [column.name])}."
        )
    # With decimal points, the model can tell the numbers from the stray cell, and show that one.
    if 2 * numbers.count(None) < len(numbers):
        respelled = [number or cell for number, cell in zip(numbers, cells, strict=True)]
        if len(set(respelled)) == len(cells):
            return column.spread(respelled)
    return column.spread(cells)
