"""New rows, read and computed as the fitted rows were."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from mixtest.errors import MixtestError, warn
from mixtest.formula.expression import Expression
from mixtest.matrices.data.frames import column_of, plain
from mixtest.matrices.data.rows import Rows
from mixtest.matrices.data.values import warn_of_lookalikes
from mixtest.matrices.evaluation import dates, kinds
from mixtest.matrices.evaluation.matching import as_number, recoded, spelling

_KINDS = {"M": "dates", "m": "time spans"}


@dataclass(frozen=True, eq=False)
class NewRows(Rows):
    """The complete rows of another table, which may be none. They learn nothing of their own."""

    fitted: Rows = field(kw_only=True)

    @classmethod
    def of(cls, fitted: Rows, frame: pd.DataFrame, expressions: Iterable[Expression]) -> "NewRows":
        """Names that were columns are columns again, and all others keep their fitted values."""
        columns = {name: column_of(frame, name) for name in fitted.used_by(*expressions)}
        rows = cls(columns, fitted.constants, np.arange(len(frame)), frame.index, fitted=fitted)
        if gaps := rows.gaps():
            rows = rows.without(np.any(list(gaps.values()), axis=0), "missing values")
        if len(rows):
            columns = {
                name: conformed(name, column, fitted.columns[name])
                for name, column in rows.columns.items()
            }
        return replace(
            rows, columns=columns, constants=fitted.constants, learned=dict(fitted.learned)
        )

    def value(self, expression: Expression, dates_as_days: bool = True) -> Any:
        memory = self.learned.get((expression.label, dates_as_days))
        if memory is None or not (memory.foreign or memory.positional):
            return super().value(expression, dates_as_days)
        fitted, names = self.fitted, self.used_by(expression)
        own = memory.value
        same = all(self.columns[name].equals(fitted.columns[name]) for name in names)
        # Equal labels do not show that rows are the same, as they may merely count.
        if same and (self.index.is_(fitted.index) if memory.positional else names):
            return own
        if memory.positional:
            raise MixtestError(
                f"{expression.label} has values for the fitted rows that come from no column, so "
                "it cannot be computed for other rows. Put them in the data as columns."
            )
        # A function that is not ours may use a mean, a rank or a running sum. It can be trusted
        # only if the new rows, put first or last, change nothing.
        count = len(self)
        last = self._beside_fitted(names, first=False).value(expression, dates_as_days)
        first = self._beside_fitted(names, first=True).value(expression, dates_as_days)
        new = _part(last, slice(-count, None))
        before, after = _part(last, slice(-count)), _part(first, slice(count, None))
        if not (
            _agree(before, own) and _agree(after, own) and _agree(_part(first, slice(count)), new)
        ):
            raise MixtestError(
                f"The value of {expression.label} in a row depends on the other rows, or on "
                "something that has changed, so the fit cannot repeat it. Compute it as a column, "
                "or write it with scale(), mean(), sd() and the like, which the fit remembers."
            )
        return new

    def _beside_fitted(self, names: list[str], first: bool) -> Rows:
        columns = {}
        for name in names:
            new, old = self.columns[name], self.fitted.columns[name]
            old = old.astype(new.dtype) if kinds.is_category(new) else old
            columns[name] = pd.concat([new, old] if first else [old, new], ignore_index=True)
        count = len(self) + len(self.fitted)
        return Rows(
            columns, self.constants, np.arange(count), pd.RangeIndex(count), [], self.learned
        )


def conformed(name: str, column: pd.Series, fitted: pd.Series) -> pd.Series:
    """A complete column with the type, labels, order and time zone of the fitted one."""
    if kinds.is_labels(fitted):
        return _labels(name, column, fitted)
    if kinds.is_category(column):
        column = plain(name, column.astype(object))
    if fitted.dtype.kind in _KINDS or column.dtype.kind in _KINDS:
        return _times(name, column, fitted)
    if kinds.is_labels(column):
        codes, levels = kinds.factorized(column)
        numbers = [_number(level) for level in levels]
        column = plain(name, pd.Series(np.array(numbers, dtype=object)[codes], dtype=object))
    if column.dtype == fitted.dtype or column.dtype.kind == "O":
        return column
    with np.errstate(invalid="ignore"):
        cast = column.to_numpy().astype(fitted.dtype)
    return pd.Series(cast, name=name) if (cast == column).all() else column


def _number(label: object) -> object:
    """Text that spells no number stays, as the id of a new group."""
    number = as_number(label)
    if number is None or number.adjusted() > 300:
        return label
    return int(number) if number == number.to_integral_value() else float(number)


def _labels(name: str, column: pd.Series, fitted: pd.Series) -> pd.Series:
    declared = kinds.is_category(fitted)
    known = fitted.cat.categories if declared else kinds.factorized(fitted)[1]
    codes, others = recoded(column, known)
    if len(others):
        if known.inferred_type == "string":
            others = pd.Index([spelling(label) for label in others])
        merged, others = pd.factorize(others)  # 7 and "7" are one new label
        codes = np.r_[np.arange(len(known)), len(known) + merged][codes]
        known = known.astype(object).append(others.astype(object))
        warn_of_lookalikes(name, known)
    if declared:
        return pd.Series(pd.Categorical.from_codes(codes, known, fitted.cat.ordered), name=name)
    return pd.Series(known.to_numpy(dtype=object)[codes], dtype=object, name=name)


def _times(name: str, column: pd.Series, fitted: pd.Series) -> pd.Series:
    kind, wanted = column.dtype.kind, fitted.dtype.kind
    if wanted == "M" and kind in "MO":
        stamps = pd.DatetimeIndex(column if kind == "M" else dates.parsed(name, column))
        stamps = dates.in_zone(stamps, f"the new {name}", fitted.dt.tz, f"the fitted {name}")
        return pd.Series(stamps, name=name)
    if kind in "iuf":
        warn(
            f"{name} was fitted as {_KINDS[wanted]}, so its new numbers are taken as days, counted "
            f"as the fit's notes say. Give {_KINDS[wanted]} to be sure."
        )
    elif kind != wanted:
        raise MixtestError(
            f"{name} was fitted as {_KINDS.get(wanted, 'numbers')}, but now holds "
            f"{_KINDS.get(kind, 'other values')}. Give it the same type."
        )
    return column


def _part(value: Any, rows: slice) -> Any:
    plain = kinds.unwrapped(value)
    if isinstance(plain, dict):
        return kinds.rewrapped(value, {key: _part(one, rows) for key, one in plain.items()})
    if isinstance(plain, pd.Series | pd.DataFrame):
        return kinds.rewrapped(value, plain.iloc[rows].reset_index(drop=True))
    return kinds.rewrapped(value, plain[rows] if np.ndim(plain) else plain)


def _agree(first: Any, second: Any) -> bool:
    first, second = (np.asarray(kinds.typed(value)) for value in (first, second))
    if first.shape != second.shape:
        return False
    if first.dtype.kind != "f" or second.dtype.kind != "f":
        return bool(np.all((first == second) | (pd.isna(first) & pd.isna(second))))
    spread = np.ptp(second[np.isfinite(second)]) if np.isfinite(second).any() else 0
    return np.allclose(first, second, rtol=1e-14, atol=1e-11 * spread, equal_nan=True)
