"""The functions and constants that every formula knows, and the lookup of all other names."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from formulaic.transforms import TRANSFORMS
from scipy import special

from mixtest.matrices.evaluation import arithmetic, bases, dates, factors
from mixtest.matrices.evaluation.built_in import BuiltIn
from mixtest.matrices.evaluation.operators import keeping_order

Scope = Mapping[str, Any]
MISSING: Any = object()


def _each(function: Callable[[Any], Any]) -> BuiltIn:
    return BuiltIn(partial(arithmetic.elementwise, function))


def _learning(function: Callable[..., Any], *given: Any, **named: Any) -> BuiltIn:
    return BuiltIn(partial(function, *given, **named), learns=True)


def _keeping_dates(function: Callable[..., Any], *given: Any) -> BuiltIn:
    return BuiltIn(partial(dates.keeping_dates, partial(function, *given)), dated=True)


def _extreme(function: Callable[..., Any], *given: Any) -> BuiltIn:
    return BuiltIn(partial(keeping_order, partial(function, *given)), learns=True, dated=True)


_ELEMENTWISE = "sqrt abs sin cos tan exp exp2 expm1 log2 log10 log1p floor"
_AS_NUMERIC = BuiltIn(factors.as_numeric, learns=True, dated=True)
_FORMULAICS = "np contr hashed Treatment Poly Sum Helmert Diff"

# In a call these come before the caller's names, so that their `C` or `math.log` breaks nothing.
BUILT_IN: dict[str, Any] = {
    **{name: TRANSFORMS[name] for name in _FORMULAICS.split()},
    **{"int": int, "float": float, "str": str, "bool": bool},
    **{name: _each(getattr(np, name)) for name in _ELEMENTWISE.split()},
    **{name: _learning(bases.transformed, name) for name in ("center", "scale", "standardize")},
    **{name: _learning(bases.spline, name) for name in ("bs", "cr", "cs", "cc")},
    "poly": _learning(bases.poly),
    "I": BuiltIn(arithmetic.identity, dated=True),
    "log": BuiltIn(arithmetic.log),
    "exp10": _each(partial(np.power, 10.0)),
    "ceiling": _each(np.ceil),
    "round": BuiltIn(arithmetic.rounded),
    "mean": _keeping_dates(arithmetic.summary, np.mean),
    "median": _keeping_dates(arithmetic.summary, np.median),
    "min": _extreme(arithmetic.pooled, np.min),
    "max": _extreme(arithmetic.pooled, np.max),
    "range": _keeping_dates(arithmetic.extent),
    "pmin": _extreme(arithmetic.parallel, np.minimum, np.fmin),
    "pmax": _extreme(arithmetic.parallel, np.maximum, np.fmax),
    "ifelse": _keeping_dates(arithmetic.if_else),
    "c": _keeping_dates(arithmetic.combine),
    "cbind": BuiltIn(arithmetic.column_bind),
    "C": _learning(factors.coded),
    "as.factor": _learning(factors.coded),
    "factor": _learning(factors.factor),
    "relevel": _learning(factors.relevel),
    "as.numeric": _AS_NUMERIC,
}
# A function of the caller's with one of these names keeps its meaning. New functions belong here.
FALLBACKS: dict[str, Any] = {
    **{name: _each(getattr(np, name)) for name in ("sign", "trunc", "sinh", "cosh", "tanh")},
    **{
        f"a{name}": _each(getattr(np, f"arc{name}"))
        for name in ("sin", "cos", "tan", "sinh", "tanh")
    },
    "qlogis": _each(special.logit),
    "plogis": _each(special.expit),
    "qnorm": _each(special.ndtri),
    "pnorm": _each(special.ndtr),
    "sd": BuiltIn(partial(arithmetic.summary, partial(np.std, ddof=1))),
    "var": BuiltIn(partial(arithmetic.summary, partial(np.var, ddof=1))),
    "IQR": BuiltIn(partial(arithmetic.summary, arithmetic.quartile_range)),
    "sum": BuiltIn(partial(arithmetic.pooled, partial(np.sum, dtype=float))),
    "length": BuiltIn(np.size),
    "quantile": _keeping_dates(arithmetic.quantile),
    "diff": BuiltIn(arithmetic.difference),
    "seq": BuiltIn(arithmetic.sequence),
    "xor": BuiltIn(arithmetic.exclusive_or),
    "ns": _learning(bases.natural_spline),
    "ordered": _learning(factors.factor, ordered=True),
    "as.ordered": _learning(factors.factor, ordered=True),
    "dummy": _learning(factors.dummy),
    "cut": _learning(factors.cut),
    "as.integer": _learning(factors.as_integer),
    "as.double": _AS_NUMERIC,
    "as.vector": BuiltIn(np.ravel),
    "droplevels": _learning(factors.factor),
    "as.character": BuiltIn(factors.as_character, dated=True),
    "as.logical": BuiltIn(arithmetic.as_logical),
    "as.Date": BuiltIn(dates.as_date, dated=True),
    "difftime": BuiltIn(dates.difftime, dated=True),
}
CONSTANTS = {
    **{"TRUE": True, "FALSE": False, "T": True, "F": False},
    **{"pi": np.pi, "Inf": np.inf, "NA": np.nan},
}

OUR_SPELLING = {
    "lag": "Compute the lag as a column, within each subject.",
    **dict.fromkeys(("rank", "cumsum", "mad", "weighted.mean"), "Compute it as a column."),
    "interaction": "Write a:b.",
    "paste": "For the combinations of two groupings, write a:b.",
    "is.na": "Incomplete rows are left out first, so compute it as a column.",
    "ave": "Compute it as a column, with the table's groupby(...).transform('mean').",
}


def look_up(name: str, scope: Scope, called: bool) -> Any:
    """What a name that is not a column stands for, or MISSING."""
    layers = (BUILT_IN, scope, FALLBACKS) if called else (scope, CONSTANTS, BUILT_IN)
    root, *attributes = name.split(".")
    for layer in layers:
        value = layer.get(name, MISSING)
        if value is MISSING and root in layer:
            value = layer[root]
            for attribute in attributes:
                value = getattr(value, attribute, MISSING)
        if value is not MISSING and (callable(value) or not called):
            return value
    return MISSING
