"""The functions and constants that every formula knows, and the lookup of all other names."""

import functools
import math
from collections.abc import Callable, Mapping
from numbers import Real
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

    @functools.wraps(TRANSFORMS[name])
    def transform(values: Any, *arguments: Any, **options: Any) -> Any:
        sizes = [*arguments, options.get("df"), options.get("degree")]
        width = max((math.floor(size) for size in sizes if isinstance(size, Real)), default=0)
        limits.check_dense("It", len(values), width)
        return TRANSFORMS[name](values, *arguments, **options)

    return transform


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
    "exp10": lambda values: 10.0**values,
    "ceiling": np.ceil,
    "pmin": np.minimum,
    "pmax": np.maximum,
    "ifelse": np.where,
    "as.numeric": _as_numeric,
    "relevel": _relevel,
    "c": lambda *values: list(values),
    "cbind": lambda *columns: np.column_stack(columns),
}
CONSTANTS = {"TRUE": True, "FALSE": False, "pi": np.pi}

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
