"""Sizes past which a call is refused before it allocates. All lie well above real use."""

import math
import numbers
from typing import Any

from mixtest.errors import MixtestError

FORMULA_LENGTH = 20_000
FORMULA_NESTING = 30
EXPANDED_TERMS = 2_000
CORRELATED_EFFECTS = 20
DENSE_COLUMNS = 8_000
DENSE_CELLS = 500_000_000
SEQUENCE = 10_000_000
DRAWS = 1_000_000_000


def check_dense(what: str, rows: int, columns: int) -> None:
    """Refuse a dense matrix that is too wide or too large."""
    if columns > DENSE_COLUMNS or rows * columns > DENSE_CELLS:
        raise MixtestError(
            f"{what} would need a dense matrix of {rows:,} rows by {columns:,} columns; the "
            f"limits are {DENSE_COLUMNS:,} columns and {DENSE_CELLS:,} cells. Use fewer levels or "
            "knots, or make a factor with many levels a random term such as (1 | id)."
        )


def check_count(option: str, value: Any, most: int = DRAWS, least: int = 1) -> int:
    """`value` as an integer, refused unless it is a whole number in the range. 1e6 is one."""
    if not (_is_number(value) and least <= value <= most and value == int(value)):
        raise MixtestError(
            f"{option} must be a whole number from {least} to {most:,}, not {value!r}."
        )
    return int(value)


def check_number(option: str, value: Any, low: float = 0, high: float = math.inf) -> float:
    """`value` as a float, refused unless it lies strictly between the bounds."""
    if not (_is_number(value) and low < value < high):
        allowed = f"above {low:g}" if high == math.inf else f"between {low:g} and {high:g}"
        raise MixtestError(f"{option} must be a number {allowed}, not {value!r}.")
    return float(value)


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)
