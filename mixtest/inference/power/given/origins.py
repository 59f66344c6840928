"""Changing coefficients about the covariates' means, so that no origin enters a result."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from mixtest.formula.expression import Expression
from mixtest.formula.terms import Term
from mixtest.matrices.data.rows import Rows
from mixtest.matrices.design import Design
from mixtest.matrices.evaluation.kinds import rewrapped, unwrapped
from mixtest.matrices.linear import row_products, span

# Takes a column, and its variable if it has one, to what centring removes from it.
Lower = Callable[[np.ndarray, np.ndarray | None], np.ndarray]

_IN_THE_SPAN = 1e-8
_HIGHEST_POWER = 4


def about_the_means(design: Design, changes: np.ndarray, free: np.ndarray) -> np.ndarray:
    """The coefficients' `changes`, with those of the `free` ones that keep the centred model's."""
    if not free.any():
        return changes
    centred = _centring(design)[:, ~free]
    moved = centred @ np.linalg.solve(centred[~free], changes[~free])
    return np.where(free, moved, changes)


def _centring(design: Design) -> np.ndarray:
    """The centred columns as sums of the model's. One whose lower terms are absent stays."""
    identity = np.eye(design.span.rank)
    removed: dict[frozenset[str], np.ndarray] = {}
    for lower in (_centre, _lower_powers):
        for variables, places, columns in _lower_parts(design, lower):
            weights = np.linalg.solve(design.span.triangle, design.span.basis.T @ columns)
            left = np.linalg.norm(design.span.residual(columns), axis=0)
            inside = left <= _IN_THE_SPAN * np.linalg.norm(columns, axis=0)
            # A basis that holds the constant is not of a higher order than that.
            inside &= np.abs(weights[places].diagonal()) < _IN_THE_SPAN**0.5
            own = removed.setdefault(variables, np.zeros_like(identity))
            own[:, places[inside]] = weights[:, inside]
    centring = identity
    for own in removed.values():
        centring = centring @ (identity - own)
    return centring


def _lower_parts(
    design: Design, lower: Lower
) -> Iterator[tuple[frozenset[str], np.ndarray, np.ndarray]]:
    """By covariate: its variables, its fixed columns, and what centring it removes from those."""
    rows, coding, fixed = design.rows, design.coding, design.fixed

    def kept(terms: list[Term], names: Any, matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        places = [j for j, source in enumerate(fixed.sources) if source in terms]
        return np.array(places, dtype=int), matrix[:, [names.index(fixed.names[j]) for j in places]]

    for factor in dict.fromkeys(one for term in coding.terms for one in term.factors):
        if factor.label in coding.levels:
            continue
        used = rows.used_by(factor)
        numeric = len(used) == 1 and rows.columns[used[0]].dtype.kind in "iuf"
        variable = rows.columns[used[0]].to_numpy(float) if numeric else None
        value = _by_column(rows.value(factor), lower, variable)
        others = _Replaced(rows.columns, rows.constants, rows.positions, rows.index)
        others.learned.update(rows.learned)
        others.values[factor] = value
        terms: list[Term] = [term for term in coding.terms if factor in term.factors]
        yield frozenset(used), *kept(terms, coding.names, coding.apply(others))
    for smooth in design.smooths:
        powers = _by_column(smooth.basis.polynomial(smooth.t), lower, smooth.t)
        # The constant of a curve is a level's own coefficient, which has no origin.
        powers[:, 0] = 0
        matrix = row_products(smooth.weights, powers)
        variables = frozenset(rows.used_by(smooth.term.variable))
        yield variables, *kept([smooth.term], smooth.polynomial_names, matrix)


@dataclass(frozen=True, eq=False)
class _Replaced(Rows):
    """Rows in which some expressions have other `values`."""

    values: dict[Expression, Any] = field(default_factory=dict)

    def value(self, expression: Expression, dates_as_days: bool = True) -> Any:
        if expression in self.values:
            return self.values[expression]
        return super().value(expression, dates_as_days)


def _by_column(value: Any, lower: Lower, variable: np.ndarray | None) -> Any:
    """The lower part of each of a factor's columns, in the factor's own form."""
    plain = unwrapped(value)
    if isinstance(plain, dict):
        parts = {name: _by_column(one, lower, variable) for name, one in plain.items()}
        return rewrapped(value, parts)
    found: Any = np.apply_along_axis(lower, 0, np.asarray(plain, dtype=float), variable)
    if isinstance(plain, pd.DataFrame):
        found = pd.DataFrame(found, plain.index, plain.columns)
    return rewrapped(value, pd.Series(found) if isinstance(plain, pd.Series) else found)


def _centre(column: np.ndarray, variable: np.ndarray | None) -> np.ndarray:
    """The mean. Two values are two arms, of which the lower is the reference."""
    return np.full(len(column), column.min() if len(np.unique(column)) <= 2 else column.mean())


def _lower_powers(column: np.ndarray, variable: np.ndarray | None) -> np.ndarray:
    """Of a square or a cube, the part that the lower powers fit, which an origin changes too."""
    if variable is not None:
        powers = span(np.vander(variable - variable.mean(), _HIGHEST_POWER + 1, increasing=True))
        parts, least = (
            powers.basis.T @ column,
            _IN_THE_SPAN * np.linalg.norm(column - column.mean()),
        )
        degree = np.flatnonzero(np.abs(parts) > least).max(initial=0)
        if degree > 1 and np.linalg.norm(powers.residual(column)) <= least:
            return powers.basis[:, :degree] @ parts[:degree]
    return _centre(column, variable)
