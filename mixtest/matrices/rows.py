"""The complete rows of a table, and the value of any expression in them."""

import ast
import copy
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from formulaic.utils.stateful_transforms import stateful_eval

from mixtest.errors import MixtestError, listing, suggestion
from mixtest.formula.expression import Expression
from mixtest.matrices.frames import as_frame, plain
from mixtest.matrices.functions import BUILT_IN, MISSING, OUR_SPELLING, Scope, look_up


@dataclass(frozen=True, eq=False)
class Rows:
    """The columns that a model uses, without the rows in which any of them is missing.

    `positions` are the kept rows' places in the user's table, and `index` their labels. `learned`
    holds what transforms such as `center` and dates' origins took from the first table.
    """

    columns: dict[str, pd.Series]
    constants: dict[tuple[str, bool], Any]
    positions: np.ndarray
    index: pd.Index
    notes: list[str]
    learned: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def complete(cls, data: Any, expressions: Iterable[Expression], scope: Scope) -> "Rows":
        """Find every name in the table or the scope, and drop incomplete rows once."""
        frame = as_frame(data)
        if len(frame) == 0:
            raise MixtestError("The data has no rows.")
        columns, constants = _resolve(frame, expressions, scope)
        missing = {name: column.isna().to_numpy() for name, column in columns.items()}
        for name, mask in missing.items():
            if mask.all():
                raise MixtestError(f"Column {name!r} is missing in every row. Leave it out.")
        gaps = {name: mask for name, mask in missing.items() if mask.any()}
        positions, index, notes = np.arange(len(frame)), frame.index, []
        if gaps:
            positions = np.flatnonzero(~np.any(list(gaps.values()), axis=0))
            if len(positions) == 0:
                raise MixtestError(f"No row is complete: values are missing in {listing(gaps)}.")
            index = index[positions]
            notes.append(
                f"Dropped {len(frame) - len(positions)} of {len(frame)} rows with missing values "
                f"in {listing(gaps)}."
            )
            columns = {name: plain(name, col.iloc[positions]) for name, col in columns.items()}
        columns = {name: _observed(column) for name, column in columns.items()}
        return cls(columns, constants, positions, index, notes)

    def __len__(self) -> int:
        return len(self.positions)

    def of_new(self, data: Any, expressions: Iterable[Expression]) -> "Rows":
        """Another table's rows, to be transformed as this one's were."""
        scope = {name: value for (name, _), value in self.constants.items()}
        return replace(Rows.complete(data, expressions, scope), learned=copy.deepcopy(self.learned))

    def value(self, expression: Expression, dates_as_days: bool = True) -> Any:
        """The expression's value. Dates count days unless they only label groups."""
        environment: dict[str, Any] = {"real": _real}
        for slot, name, called in expression.names():
            column, _, method = name.rpartition(".") if called else (name, "", "")
            if (name, called) in self.constants:
                environment[slot] = self.constants[name, called]
            else:
                values = self._days(column) if dates_as_days else self.columns[column]
                environment[slot] = getattr(values, method, None) if called else values
        if isinstance(expression.tree, ast.Name):
            return environment[expression.tree.id]
        code = ast.unparse(_RealArithmetic().visit(copy.deepcopy(expression.tree)))
        state = self.learned.setdefault(f"state of {expression.label}", {})
        try:
            with np.errstate(all="ignore"), warnings.catch_warnings():
                warnings.simplefilter("ignore", RuntimeWarning)
                return stateful_eval(code, environment, {}, state, None)
        except Exception as error:  # a formula is the user's code, and may raise anything
            reason = " ".join(str(error).split())[:200] or type(error).__name__
            raise MixtestError(f"Could not compute {expression.label}: {reason}") from error

    def option(self, expression: Expression, scope: Scope) -> Any:
        """The value of an option such as `k=`, for which the caller's names come first."""
        constants = {}
        for _, name, called in expression.names():
            found = look_up(name, scope, called)
            if found is not MISSING:
                constants[name, called] = found
            elif called or name not in self.columns:
                raise MixtestError(f"The name {name!r} is not defined. Define it before the call.")
        return replace(self, constants=constants).value(expression)

    def _days(self, name: str) -> pd.Series:
        column = self.columns[name]
        if column.dtype.kind not in "mM":
            return column
        key = f"origin of {name}"
        if key not in self.learned:
            self.learned[key] = column.min()
            self.notes.append(f"{name} is counted in days since its first value, {column.min()}.")
        return (column - self.learned[key]) / pd.Timedelta(days=1)


def _resolve(
    frame: pd.DataFrame, expressions: Iterable[Expression], scope: Scope
) -> tuple[dict[str, pd.Series], dict[tuple[str, bool], Any]]:
    keys = [str(key) for key in frame.columns]
    columns: dict[str, pd.Series] = {}
    constants: dict[tuple[str, bool], Any] = {}
    for expression in expressions:
        for _, name, called in expression.names():
            column = name.rpartition(".")[0] if called else name
            if column in keys and not (called and look_up(name, {}, True) is not MISSING):
                if keys.count(column) > 1:
                    raise MixtestError(f"Two columns are named {column!r}. Rename one of them.")
                if column not in columns:
                    columns[column] = plain(column, frame.iloc[:, keys.index(column)])
                continue
            value = look_up(name, scope, called)
            if not called and _has_a_value_per_row(name, value, frame):
                columns[name] = plain(name, pd.Series(value))
            elif called and not callable(value):
                hint = OUR_SPELLING.get(name) or suggestion(name, ["s", "offset", *BUILT_IN])
                raise MixtestError(f"The function {name}() is not supported or defined. {hint}")
            elif value is MISSING or (expression.name and np.ndim(value) != 2):
                raise MixtestError(f"There is no column {name!r}. {suggestion(name, keys)}")
            else:
                constants[name, called] = value
    return columns, constants


def _has_a_value_per_row(name: str, value: Any, frame: pd.DataFrame) -> bool:
    if not isinstance(value, np.ndarray | pd.Series | pd.Categorical | list):
        return False
    if getattr(value, "ndim", 1) != 1 or len(value) != len(frame):
        return False
    if isinstance(value, pd.Series) and not value.index.equals(frame.index):
        raise MixtestError(
            f"{name} has another index than the data. Add it to the data as a column."
        )
    return True


def _observed(column: pd.Series) -> pd.Series:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.cat.remove_unused_categories()
    return column


def _real(value: Any) -> Any:
    whole = isinstance(value, int) or getattr(getattr(value, "dtype", None), "kind", "") in (
        "i",
        "u",
    )
    return value * 1.0 if whole else value


class _RealArithmetic(ast.NodeTransformer):
    """Makes products and powers floating, since those of integer columns overflow in silence."""

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node.op, ast.Pow | ast.Mult | ast.LShift):
            node.left = ast.Call(ast.Name("real"), [node.left], [])
        return node
