"""The functions and constants that every formula knows, and the lookup of all other names."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from formulaic.transforms import TRANSFORMS

from mixtest import limits

Scope = Mapping[str, Any]
MISSING: Any = object()


def _relevel(values: Any, ref: Any) -> Any:
    return TRANSFORMS["C"](values, TRANSFORMS["Treatment"](ref))


def _limited(name: str) -> Callable[..., Any]:
    """A basis of formulaic's that refuses too many columns before it allocates them."""
    transform = functools.partial(_checked_basis, name)
    vars(transform).update(__is_stateful_transform__=True)
    return transform


def _checked_basis(name: str, values: Any, *arguments: Any, **options: Any) -> Any:
    sizes = [*arguments, options.get("df"), options.get("degree")]
    width = max((size for size in sizes if isinstance(size, int | float | np.number)), default=0)
    limits.check_dense("It", len(values), int(width))
    return TRANSFORMS[name](values, *arguments, **options)


def _combine(*values: Any) -> list[Any]:
    return list(values)


def _column_bind(*columns: Any) -> np.ndarray:
    return np.column_stack(columns)


def _as_numeric(values: Any) -> pd.Series:
    return pd.Series(values).astype(float)


# `lag` depends on row order, and `Q` is resolved by the parser.
BUILT_IN: dict[str, Any] = {
    **{name: value for name, value in TRANSFORMS.items() if name not in ("lag", "Q")},
    **{name: _limited(name) for name in ("poly", "bs", "cr", "cs", "cc")},
    **dict.fromkeys(("factor", "as.factor"), TRANSFORMS["C"]),
    **{name: getattr(np, name) for name in ("sqrt", "abs", "sin", "cos", "tan", "log1p", "expm1")},
    **{name: getattr(np, name) for name in ("floor", "round", "mean", "median", "min", "max")},
    **{"int": int, "float": float, "str": str, "bool": bool, "range": range},
    "exp10": functools.partial(np.power, 10.0),
    "ceiling": np.ceil,
    "pmin": np.minimum,
    "pmax": np.maximum,
    "ifelse": np.where,
    "as.numeric": _as_numeric,
    "relevel": _relevel,
    "c": _combine,
    "cbind": _column_bind,
}
CONSTANTS = {"TRUE": True, "FALSE": False, "T": True, "F": False, "pi": np.pi}

OUR_SPELLING = {
    "ns": "Write cr(x, df=4) for a natural spline with fixed degrees of freedom, or s(x).",
    "lag": "Compute the lag as a column, within each subject.",
    "interaction": "Write a:b.",
    "ordered": "Write C(g, contr.poly).",
}


def look_up(name: str, scope: Scope, called: bool) -> Any:
    """What a name that is not a column stands for, or MISSING.

    A call prefers our functions, so that the caller's `C` or `math.log` cannot break a formula.
    """
    layers = (BUILT_IN, scope) if called else (scope, CONSTANTS, BUILT_IN)
    root, *attributes = name.split(".")
    for layer in layers:
        if name in layer:
            return layer[name]
        if root in layer:
            value = layer[root]
            for attribute in attributes:
                value = getattr(value, attribute, MISSING)
            if value is not MISSING:
                return value
    return MISSING
