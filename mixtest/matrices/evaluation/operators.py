"""Arithmetic, comparisons and logic, as in R."""

import ast
import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from mixtest.errors import MixtestError, listing, warn
from mixtest.formula.grammar import Among, Through
from mixtest.matrices.evaluation import kinds
from mixtest.matrices.evaluation.arithmetic import elementwise, sequence
from mixtest.matrices.evaluation.built_in import BuiltIn, State
from mixtest.matrices.evaluation.dates import (
    Calendar,
    Dates,
    Spans,
    as_days,
    keeping_dates,
    timed_like,
)
from mixtest.matrices.evaluation.kinds import logical, name_of, numeric, real, truth, typed
from mixtest.matrices.evaluation.matching import (
    as_number,
    known_codes,
    places,
    spelled,
    warn_of_case,
)

Operation = Callable[[Any, Any], Any]


def _add(left: Any, right: Any, *, _calendar: Calendar, _state: State) -> Any:
    sides = _calendar.alike(left, right)
    left, right = map(as_days, sides)
    if _is_text(left) and _is_text(right):
        if _state.setdefault("warn", _are_numerals(left) and _are_numerals(right)):
            warn(f"{name_of(left)} holds numbers stored as text, which + joins and does not add.")
            _state["warn"] = False
        return np.asarray(left, dtype=object) + np.asarray(right, dtype=object)
    total = numeric(left) + numeric(right)
    return total if all(isinstance(side, Dates) for side in sides) else timed_like(total, *sides)


def _subtract(left: Any, right: Any, *, _calendar: Calendar) -> Any:
    left, right = _calendar.alike(left, right)
    if isinstance(left, Dates) and isinstance(right, Dates):
        return Spans(left.since(right))
    gap = numeric(as_days(left)) - numeric(as_days(right))
    return gap if isinstance(right, Dates) else timed_like(gap, left, right)


def _in_doubles(operation: Operation, left: Any, right: Any) -> Any:
    """Products and powers of whole numbers would overflow in silence."""
    return operation(real(left), real(right))


def _in_wholes(operation: Operation, left: Any, right: Any) -> Any:
    """Whole quotients and remainders stay exact, but those by 0 are undefined."""
    kind = real if np.any(numeric(right) == 0) else numeric
    return operation(kind(left), kind(right))


def _compare(
    operation: Operation, left: Any, right: Any, *, _calendar: Calendar, _state: State
) -> Any:
    left, right = _calendar.alike(left, right)
    if isinstance(left, Dates) and isinstance(right, Dates):
        left, right = left.since(right), 0
    left, right = typed(as_days(left)), typed(as_days(right))
    if not (kinds.is_labels(left) or kinds.is_labels(right)):
        return _undefined_where_missing(operation(left, right), left, right)
    if operation in (operator.eq, operator.ne):
        left, right = spelled(left), spelled(right)
    elif kinds.is_category(left) or kinds.is_category(right):
        order = _state.setdefault("order", _order(left if kinds.is_category(left) else right))
        left, right = _ranks(left, order), _ranks(right, order)
    elif kinds.is_labels(left) != kinds.is_labels(right):
        left, right = numeric(left), numeric(right)  # refuses the text, and says what to do
    else:
        left, right = spelled(left), spelled(right)
        warn_of_case(pd.Index(sorted({*np.ravel(left), *np.ravel(right)} - {None})), _state)
    result = operation(left, right)
    return _undefined_where_missing(pd.Series(result) if np.ndim(result) else result, left, right)


def _undefined_where_missing(result: Any, *sides: Any) -> Any:
    missing = np.logical_or(*map(pd.isna, sides))
    return typed(result) + np.where(missing, np.nan, 0) if np.any(missing) else result


def _order(value: pd.Series) -> pd.Index:
    if not value.cat.ordered:
        raise MixtestError(
            f"the categories of {name_of(value)} have no order. Give them one with "
            "ordered(x, levels=c(...)), or list them after %in%"
        )
    return value.cat.categories


def _ranks(value: Any, order: pd.Index) -> Any:
    """Places in an order of levels, whether or not the rows use each."""
    if np.ndim(value) == 0:
        place = places(order, pd.Index([value.item()]))[0]
        if place < 0:
            raise MixtestError(f"{value.item()!r} is not one of the levels: {listing(order)}")
        return place
    if kinds.is_category(value) and not _order(value)[: len(order)].equals(order):
        raise MixtestError("the two ordered categories have different levels")
    codes = known_codes(name_of(value), value, order)
    return np.where(codes < 0, np.nan, codes)


def keeping_order(
    function: Callable[..., Any], *given: Any, _calendar: Calendar, _state: State, **named: Any
) -> Any:
    """A function such as max, which gives a level of ordered categories, and a date of dates."""
    category = next(filter(kinds.is_category, given), None)
    if category is None:
        return keeping_dates(function, *given, _calendar=_calendar, **named)
    order: pd.Index = _state.setdefault("order", _order(typed(category)))
    ranks = function(*(_ranks(typed(value), order) for value in given), **named)
    if np.ndim(ranks) == 0:
        return order[int(ranks)]
    return pd.Series(pd.Categorical.from_codes(np.asarray(ranks, dtype=int), order, ordered=True))


def _among(left: Any, right: Any, *, _calendar: Calendar, _state: State) -> Any:
    left, right = (typed(as_days(side)) for side in _calendar.alike(left, right))
    table = _state.setdefault("table", np.ravel(right))
    if kinds.is_labels(left) or kinds.is_labels(table):
        left, table = spelled(left), spelled(table)
    found = pd.Series(np.ravel(left)).isin(table)
    return found if np.ndim(left) else found.iloc[0]


def _through(first: Any, last: Any) -> np.ndarray:
    first, last = numeric(first), numeric(last)
    if np.ndim(first) or np.ndim(last):
        raise MixtestError("inside a call, a:b counts from a to b; for a product write a * b")
    return sequence(first, last)


def _both(left: Any, right: Any) -> Any:
    """As in R, one false side decides even if the other is undefined."""
    left, right = truth(left), truth(right)
    return logical(np.fmin(left * right, np.where((left == 0) | (right == 0), 0, np.nan)))


def _either(left: Any, right: Any) -> Any:
    return _opposite(_both(_opposite(left), _opposite(right)))


def _opposite(value: Any) -> Any:
    return logical(1 - truth(value))


def _is_text(value: Any) -> bool:
    return not callable(value) and kinds.is_labels(value) and not kinds.is_category(value)


def _are_numerals(text: Any) -> bool:
    return 2 * sum(as_number(cell) is not None for cell in np.ravel(text)[:100]) > min(
        np.size(text), 100
    )


def _comparison(operation: Operation) -> BuiltIn:
    return BuiltIn(partial(_compare, operation), learns=True, dated=True)


OPERATORS: dict[type, BuiltIn] = {
    ast.Add: BuiltIn(_add, learns=True, dated=True),
    ast.Sub: BuiltIn(_subtract, dated=True),
    ast.Mult: BuiltIn(partial(_in_doubles, operator.mul)),
    ast.Div: BuiltIn(partial(_in_doubles, operator.truediv)),
    ast.Pow: BuiltIn(partial(_in_doubles, operator.pow)),
    ast.MatMult: BuiltIn(partial(_in_doubles, operator.matmul)),
    ast.FloorDiv: BuiltIn(partial(_in_wholes, operator.floordiv)),
    ast.Mod: BuiltIn(partial(_in_wholes, operator.mod)),
    ast.Eq: _comparison(operator.eq),
    ast.NotEq: _comparison(operator.ne),
    ast.Lt: _comparison(operator.lt),
    ast.LtE: _comparison(operator.le),
    ast.Gt: _comparison(operator.gt),
    ast.GtE: _comparison(operator.ge),
    Among: BuiltIn(_among, learns=True, dated=True),
    Through: BuiltIn(_through),
    ast.BitAnd: BuiltIn(_both),
    ast.BitOr: BuiltIn(_either),
    ast.Not: BuiltIn(_opposite),
    ast.Invert: BuiltIn(_opposite),
    ast.USub: BuiltIn(partial(elementwise, operator.neg)),
    ast.UAdd: BuiltIn(numeric),
}
