"""The value of one expression, and what it learns from the rows that it first sees."""

import ast
import datetime
import numbers
import warnings
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from mixtest.errors import MixtestError
from mixtest.formula.expression import Expression
from mixtest.matrices.evaluation.built_in import BuiltIn, State
from mixtest.matrices.evaluation.dates import Calendar, Dates, Spans, as_days
from mixtest.matrices.evaluation.foreign import call_foreign, call_method
from mixtest.matrices.evaluation.kinds import has_rows, unwrapped
from mixtest.matrices.evaluation.operators import OPERATORS

Constants = Mapping[tuple[str, bool], Any]
# A part of an expression, as the turns that lead to it from the whole.
Place = tuple[int, ...]

_DATA = (numbers.Number, str, list, tuple, dict, datetime.date, datetime.timedelta)
_ARRAYS = (np.generic, np.ndarray, pd.Series, pd.Index, pd.DataFrame, pd.Categorical)


@dataclass(eq=False)
class Memory:
    """What an expression took from the fitted rows.

    Attributes:
        statistics: The value of each part that sums up the rows, such as a mean.
        states: What each function that learns has learned, such as its knots or levels.
        foreign: A function that is not ours saw the rows, and may have mixed them.
        positional: Some part has a value for each fitted row, but comes from no column.
        value: The fitted rows' value, where one of those two makes new rows need it.
    """

    calendar: Calendar
    statistics: dict[Place, Any] = field(default_factory=dict)
    states: defaultdict[Place, State] = field(default_factory=lambda: defaultdict(dict))
    foreign: bool = False
    positional: bool = False
    value: Any = None
    complete: bool = False


@dataclass(eq=False)
class Interpreter:
    """One pass over an expression. With `raw_dates`, foreign functions get date columns as such."""

    expression: Expression
    columns: Mapping[str, pd.Series]
    constants: Constants
    count: int
    memory: Memory
    raw_dates: bool = False
    _columns_read: int = 0

    def run(self) -> Any:
        """The value, with dates and time spans in days."""
        try:
            with np.errstate(all="ignore"), warnings.catch_warnings():
                warnings.simplefilter("ignore", RuntimeWarning)
                value = as_days(self.memory.calendar.read(self._value(self.expression.tree, ())))
        except Exception as error:  # a formula is the user's code, and may raise anything
            raise failure(self.expression.label, error) from error
        if not self.memory.complete and (self.memory.foreign or self.memory.positional):
            self.memory.value = value
        self.memory.complete = True
        return value

    def _value(self, node: ast.expr, place: Place) -> Any:
        memory, before = self.memory, self._columns_read
        if place in memory.statistics:
            return memory.statistics[place]
        value = self._computed(node, place)
        if not memory.complete:
            plain, from_columns = unwrapped(as_days(value)), self._columns_read > before
            if has_rows(plain, self.count):
                memory.positional |= not from_columns
            elif from_columns and isinstance(plain, _DATA + _ARRAYS) and not _is_display(node):
                memory.statistics[place] = value
                self._columns_read = before  # from here on it is a constant
        return value

    def _computed(self, node: ast.expr, place: Place) -> Any:
        match node:
            case ast.Constant(value):
                return value
            case ast.Name(slot):
                name = self.expression.slots[slot]
                if (name, False) in self.constants:
                    return self.constants[name, False]
                return self.memory.calendar.read(self._column(name))
            case ast.List(items) | ast.Tuple(items):
                values = self._values(items, place)
                return values if isinstance(node, ast.List) else tuple(values)
            case ast.Dict(keys, items):
                values = self._values([*filter(None, keys), *items], place)
                return dict(zip(values[: len(keys)], values[len(keys) :], strict=True))
            case ast.Attribute(owner, attribute):
                self.memory.foreign = True
                return getattr(as_days(self._for_others(owner, (*place, 0))), attribute)
            case ast.UnaryOp(operator, operand):
                return self._apply(OPERATORS[type(operator)], [operand], [], place)
            case ast.BinOp(left, operator, right) | ast.Compare(left, [operator], [right]):
                return self._apply(OPERATORS[type(operator)], [left, right], [], place)
        assert isinstance(node, ast.Call)
        return self._call(node, place)

    def _values(self, nodes: list[ast.expr], place: Place) -> list[Any]:
        return [self._value(node, (*place, turn)) for turn, node in enumerate(nodes)]

    def _apply(
        self,
        function: BuiltIn,
        given: list[ast.expr],
        named: list[ast.keyword],
        place: Place,
        called: bool = False,
    ) -> Any:
        values = self._values([*given, *(item.value for item in named)], place)
        options = {
            str(item.arg): one for item, one in zip(named, values[len(given) :], strict=True)
        }
        memory = self.memory
        if called and not memory.complete:
            # A column may stand where an option belongs, as in scale(x, z), and be learned whole.
            memory.foreign |= sum(has_rows(as_days(one), self.count) for one in values) > 1
        return function.apply(values[: len(given)], options, memory.states[place], memory.calendar)

    def _call(self, node: ast.Call, place: Place) -> Any:
        before = self._columns_read
        function, owners = self._function(node.func, (*place, -1))
        if isinstance(function, BuiltIn):
            return self._apply(function, node.args, node.keywords, place, called=True)
        given = [self._for_others(item, (*place, turn)) for turn, item in enumerate(node.args)]
        named = {
            str(item.arg): self._for_others(item.value, (*place, turn))
            for turn, item in enumerate(node.keywords, len(given))
        }
        self.memory.foreign |= self._columns_read > before and not isinstance(function, np.ufunc)
        # Beside a date column, the caller's own dates and spans become days too.
        timed = any(isinstance(one, Dates | Spans) for one in (*owners, *given, *named.values()))
        read = self.memory.calendar.read if timed else as_days
        owners, given = ([as_days(read(one)) for one in some] for some in (owners, given))
        named = {key: as_days(read(one)) for key, one in named.items()}
        if getattr(function, "__is_stateful_transform__", False):  # formulaic's way to learn
            return function(*given, **named, _state=self.memory.states[place])
        return call_foreign(function, [*owners, *given], named)

    def _function(self, node: ast.expr, place: Place) -> tuple[Any, list[Any]]:
        """What is called, and for a method its owner."""
        if isinstance(node, ast.Attribute):
            return partial(call_method, _name=node.attr), [self._for_others(node.value, place)]
        if not isinstance(node, ast.Name):
            return self._value(node, place), []
        name = self.expression.slots[node.id]
        if (name, True) in self.constants:
            return self.constants[name, True], []
        column, _, method = name.rpartition(".")
        return partial(call_method, _name=method), [self._column_for_others(column)]

    def _for_others(self, node: ast.expr, place: Place) -> Any:
        name = self.expression.slots[node.id] if isinstance(node, ast.Name) else None
        if name is not None and (name, False) not in self.constants:
            return self._column_for_others(name)
        return self._value(node, place)

    def _column_for_others(self, name: str) -> Any:
        column = self._column(name)
        return column if self.raw_dates else self.memory.calendar.read(column)

    def _column(self, name: str) -> pd.Series:
        self._columns_read += 1
        return self.columns[name]


def failure(label: str, error: Exception) -> MixtestError:
    """Any error in computing an expression, as one line that names it."""
    reason = " ".join(str(error).split())[:300].rstrip(".") or type(error).__name__
    return MixtestError(f"Could not compute {label}: {reason}.")


def _is_display(node: ast.expr) -> bool:
    """A list of columns is short, but sums up nothing."""
    return isinstance(node, ast.List | ast.Tuple | ast.Dict)
