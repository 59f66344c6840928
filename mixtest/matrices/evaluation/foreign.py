"""Calling a function that is not ours: NumPy's, a column's method, or the caller's own."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from mixtest.errors import MixtestError
from mixtest.matrices.evaluation.built_in import State


def call_foreign(function: Callable[..., Any], given: Sequence[Any], named: State) -> Any:
    """The function's result, without the wrapping of whole numbers.

    It may need whole numbers, as an index does, or overflow in them, as a cube does. So it is also
    given them as doubles, and that result counts if it exists and differs.
    """
    universal = isinstance(function, np.ufunc)
    if isinstance(function, np.ufunc) and len(given) > function.nin:
        raise MixtestError(f"{function.__name__} takes {function.nin} of these arguments")
    doubles = [_as_doubles(value, universal) for value in given]
    named_doubles = {key: _as_doubles(value, universal) for key, value in named.items()}
    pairs = zip((*given, *named.values()), (*doubles, *named_doubles.values()), strict=True)
    in_doubles: Any = None
    if any(first is not second for first, second in pairs):
        with suppress(Exception):  # then it does need whole numbers
            in_doubles = function(*map(_copied, doubles), **named_doubles)
    try:
        result = function(*map(_copied, given), **named)
    except Exception:
        if in_doubles is None:
            raise
        return in_doubles
    if not (_are_numbers(result) and _are_numbers(in_doubles)):
        return result
    # Doubles lose the last digits of long ids, so for those only an overflow counts.
    if any(map(_has_long_numbers, (*given, *named.values()))):
        return in_doubles if np.any(np.abs(in_doubles) >= 2.0**63) else result
    return result if np.array_equal(result, in_doubles, equal_nan=True) else in_doubles


def call_method(owner: Any, *given: Any, _name: str, **named: Any) -> Any:
    """A method as a function of its owner, which may hold whole numbers too."""
    return getattr(owner, _name)(*given, **named)


def _as_doubles(value: Any, booleans_too: bool) -> Any:
    """Only a ufunc is sure to use booleans as numbers, and not as a mask."""
    wanted = _are_numbers(value) and value.dtype.kind in ("iub" if booleans_too else "iu")
    return value.astype(float) if wanted else value


def _has_long_numbers(value: Any) -> bool:
    whole = _are_numbers(value) and value.dtype.kind in "iu"
    return whole and bool(np.any(np.abs(value.astype(float)) >= 2.0**53))


def _copied(value: Any) -> Any:
    """A function that works in place must not reach the user's table."""
    return value.copy() if isinstance(value, pd.Series) else value


def _are_numbers(value: Any) -> bool:
    array = isinstance(value, pd.Series | np.ndarray | np.generic)
    return array and isinstance(value.dtype, np.dtype) and value.dtype.kind in "biuf"
