"""The columns that a model's mean depends on, and the values at which its means are taken."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from mixtest.errors import MixtestError, listing, shown, suggestion
from mixtest.formula.expression import Expression
from mixtest.formula.parse import parse_drop
from mixtest.formula.terms import Term
from mixtest.matrices.data import values
from mixtest.matrices.data.new_rows import conformed
from mixtest.matrices.data.rows import Rows
from mixtest.matrices.design import Design
from mixtest.matrices.evaluation import kinds, matching


@dataclass(frozen=True, eq=False)
class Variable:
    """A column's `values`, `given` or by default, with the `labels` that tables show."""

    name: str
    values: pd.Series
    labels: pd.Index
    is_factor: bool
    given: bool = False
    title: str = ""

    @property
    def heading(self) -> str:
        """What the labels are of."""
        return self.title or self.name

    def __len__(self) -> int:
        return len(self.values)

    def place(self, option: str, label: object) -> int:
        """That of a label which the user gave, spelled in any way that data may spell it."""
        if pd.api.types.is_scalar(label) or isinstance(label, pd.Interval):
            found = matching.places(self.labels, pd.Index([label]))[0]
            if found >= 0:
                return int(found)
        raise MixtestError(
            f"{option}: {self.heading} has no level {shown(label)}. "
            f"{suggestion(label, self.labels)}"
        )


def mean_terms(design: Design) -> tuple[Term, ...]:
    formula = design.formula
    return formula.fixed + formula.smooths + formula.offsets


def named_columns(design: Design, option: str, names: Any) -> list[str]:
    """The columns in `"a"`, `"a:b"`, `"a * b"`, `"C(a)"` or a list of such."""
    known = _columns(design)
    if isinstance(names, list | tuple):
        return list(dict.fromkeys(n for one in names for n in named_columns(design, option, one)))
    if not isinstance(names, str) or not names.strip():
        raise MixtestError(f"{option} must name columns, as in 'arm' or ['arm', 'visit'].")
    if names in known:
        return [names]
    used = [one for term in parse_drop(names) for one in term.expressions()]
    found = [name for one in used for _, name, called in one.names() if not called]
    found = [name for name in found if name in known or (name, False) not in design.rows.constants]
    for name in found or [names]:
        if name not in known:
            hint = suggestion(name, known) if known else "The model has none."
            raise MixtestError(f"{option}: {name!r} is in no fixed term or smooth. {hint}")
    return list(dict.fromkeys(found))


def variables_of(design: Design, at: Any, shown_names: list[str]) -> dict[str, Variable]:
    """Factors have their levels, and covariates their mean, or if shown their only two values."""
    if not isinstance(at, Mapping | None):
        raise MixtestError(
            f"at= must map columns to values, as in {{'t': [0, 6]}}, not {shown(at)}."
        )
    found = {name: _default(design, name, name in shown_names) for name in _columns(design)}
    for key, given in (at or {}).items():
        if len(names := named_columns(design, "at=", key)) > 1:
            raise MixtestError(f"at= takes one column for each key, not {key!r}.")
        if key != names[0] and not found[names[0]].is_factor:
            raise MixtestError(f"at= takes values of the column {names[0]} itself, not of {key}.")
        found[names[0]] = _chosen(found[names[0]], given, design.rows.columns[names[0]])
    return found


def _expressions(design: Design) -> list[Expression]:
    return [one for term in mean_terms(design) for one in term.expressions()]


def _columns(design: Design) -> list[str]:
    return design.rows.used_by(*_expressions(design))


def _default(design: Design, name: str, is_shown: bool) -> Variable:
    rows, column = design.rows, design.rows.columns[name]
    if kinds.is_labels(column) or column.dtype.kind == "b":
        return _by_level(name, column, *kinds.factorized(column), True)
    uses = [one for one in dict.fromkeys(_expressions(design)) if name in rows.used_by(one)]
    groupings = [one for one in uses if rows.used_by(one) == [name] and _is_grouping(rows, one)]
    labels = {one.label: values.labels(rows, one) for one in groupings}
    if labels or is_shown:
        codes, distinct = kinds.factorized(column)
        if len(distinct) in ([len(one.levels) for one in labels.values()] or [2]):
            return _by_level(name, column, codes, distinct, bool(labels))
    # A column that counts only through one grouping, as in cut(age, 3), is that factor.
    if len(labels) == len(uses) == 1:
        ((title, groups),) = labels.items()
        return replace(_by_level(name, column, groups.codes, groups.levels, True), title=title)
    mean = pd.Series([column.mean()])
    return Variable(name, mean, pd.Index(mean), False)


def _is_grouping(rows: Rows, expression: Expression) -> bool:
    value = rows.value(expression)
    kind = getattr(getattr(kinds.unwrapped(value), "dtype", None), "kind", "f")
    return values.is_categorical(value) or kind == "b"


def _by_level(
    name: str, column: pd.Series, codes: np.ndarray, levels: pd.Index, is_factor: bool
) -> Variable:
    example = np.zeros(len(levels), dtype=int)
    example[codes] = np.arange(len(codes))
    return Variable(name, column.iloc[example].reset_index(drop=True), levels, is_factor)


def _chosen(default: Variable, given: Any, fitted: pd.Series) -> Variable:
    name = default.name
    listed = list(given) if pd.api.types.is_list_like(given) else [given]
    if not listed or any(pd.api.types.is_list_like(one) or pd.isna(one) for one in listed):
        raise MixtestError(f"at= needs one or more values of {name}, and none that is missing.")
    if default.is_factor:
        places = list(dict.fromkeys(default.place("at=", one) for one in listed))
        own = default.values.iloc[places].reset_index(drop=True)
        return replace(default, values=own, labels=default.labels[places], given=True)
    own = conformed(name, pd.Series(listed).drop_duplicates(ignore_index=True), fitted)
    if own.dtype.kind == "O":
        raise MixtestError(f"at= needs numbers for {name}, not {listing(map(repr, listed))}.")
    return Variable(name, own, pd.Index(own), False, True)
