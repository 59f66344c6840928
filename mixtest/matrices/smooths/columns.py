"""A smooth term's columns: its basis, times the weights that `by=` gives each row."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.linalg import helmert

from mixtest import limits
from mixtest.errors import MixtestError, listing
from mixtest.formula.terms import Formula, SmoothTerm
from mixtest.matrices.data import values
from mixtest.matrices.data.rows import Rows
from mixtest.matrices.evaluation.functions import Scope
from mixtest.matrices.evaluation.matching import places
from mixtest.matrices.linear import row_products
from mixtest.matrices.random.components import Component
from mixtest.matrices.smooths.cyclic import cyclic_basis
from mixtest.matrices.smooths.splines import Basis, choose_basis

# Whole numbers with at most this many values may well be codes of groups.
_MOST_CODES = 20


@dataclass(frozen=True, eq=False)
class Smooth:
    """The sum over curves c of `weights[:, c] * f_c(t)`.

    `by` is None, the numbers as given, or each row's place in `levels`. Numbers are weights after
    subtracting `centre`. Levels have their row of a contrast matrix as weights. `deviation` says
    that the model also has the plain smooth of the same variable. `scales` multiply the rows of
    the penalised part in a weighted design.
    """

    term: SmoothTerm
    basis: Basis
    t: np.ndarray
    by: np.ndarray | None = None
    centre: float = 0.0
    levels: pd.Index | None = None
    deviation: bool = False
    scales: np.ndarray | None = None

    @property
    def label(self) -> str:
        return self.term.label

    @property
    def weights(self) -> np.ndarray:
        """Rows by curves. Levels that are deviations have orthonormal weights that sum to zero."""
        if self.by is None:
            return np.ones((len(self.t), 1))
        if self.levels is None:
            return self.by[:, None] - self.centre
        count = len(self.levels)
        return (helmert(count).T if self.deviation else np.eye(count))[self.by]

    @property
    def polynomial(self) -> np.ndarray:
        """The unpenalised columns, curve by curve."""
        return row_products(self.weights, self.basis.polynomial(self.t))

    @property
    def polynomial_names(self) -> list[str]:
        variable = self.term.variable.label
        base = f"({variable} - {self.basis.centre:.10g})" if self.basis.centre else variable
        higher = [f"I({base} ** {j})" for j in range(2, self.basis.polynomial_degree + 1)]
        powers = ["", variable, *higher][: self.basis.polynomial_degree + 1]
        return [
            ":".join(filter(None, (curve, power))) or "Intercept"
            for curve in self.curve_names
            for power in powers
        ]

    @property
    def curve_names(self) -> list[str]:
        if self.term.by is None or self.levels is None:
            return [self.term.by.label if self.term.by else ""]
        marks = [f"H.{level}" for level in self.levels[1:]] if self.deviation else self.levels
        return [f"{self.term.by.label}[{mark}]" for mark in marks]

    @property
    def width(self) -> int:
        """The number of penalised columns."""
        return len(self.curve_names) * self.basis.size

    @cached_property
    def component(self) -> Component:
        """The penalised part. It is built on first use, as the kernel methods never need it."""
        limits.check_dense(self.label, len(self.t), self.width)
        columns = self.basis.penalised(self.t)
        if self.by is not None:
            columns = row_products(self.weights, columns)
        if self.scales is not None:
            columns = columns * self.scales[:, None]
        names = tuple(
            f"{curve}:{index + 1}".lstrip(":")
            for curve in self.curve_names
            for index in range(self.basis.size)
        )
        codes, level = np.zeros(len(self.t), dtype=int), pd.Index([self.label])
        return Component(self.label, self.label, names, columns, codes, level, True, smooth=True)

    def at(self, t: np.ndarray, by: np.ndarray | None) -> "Smooth":
        """The same smooth in other rows."""
        return Smooth(self.term, self.basis, t, by, self.centre, self.levels, self.deviation)

    def on(self, rows: Rows) -> "Smooth":
        """The same smooth in another table."""
        t = values.numbers(rows, self.term.variable, f"the variable of {self.label}")
        if self.term.by is None:
            return self.at(t, None)
        if self.levels is None:
            return self.at(t, values.numbers(rows, self.term.by, "this by="))
        found = values.as_labels(rows, self.term.by.label, rows.value(self.term.by))
        fitted = places(self.levels, found.levels)
        if fitted.min() < 0:
            unseen = listing(found.levels[fitted < 0])
            raise MixtestError(f"{self.label} has no curve for the levels {unseen}.")
        return self.at(t, fitted[found.codes])


def build_smooth(term: SmoothTerm, formula: Formula, rows: Rows, scope: Scope) -> Smooth:
    """The smooth of a term, coded for the formula that it stands in."""
    t = values.numbers(rows, term.variable, f"the variable of {term.label}")
    basis = _basis(term, t, rows, scope)
    # Deviations need a common curve that can hold their average: a cycle holds no trend.
    beside_plain = any(
        _basis(plain, t, rows, scope).period == basis.period
        for plain in formula.smooths
        if plain.by is None and plain.variable == term.variable
    )
    smooth = _unchecked(term, basis, t, beside_plain, rows)
    # Its columns reach about this size: the weights, times the highest power or the penalty's unit.
    weighted = smooth.by is not None and smooth.levels is None
    weight = np.abs(smooth.weights).max() if weighted else 1.0
    with np.errstate(over="ignore"):
        reach = np.float64(basis.high - basis.low) ** max(basis.polynomial_degree, 1.5)
        sizes = weight * np.array([[1, reach, max(-basis.low, basis.high)]])
    values.check_sizes([term.label] * 3, sizes)
    return smooth


def _basis(term: SmoothTerm, t: np.ndarray, rows: Rows, scope: Scope) -> Basis:
    options = {name: rows.option(option, scope, term.variable) for name, option in term.options}
    if not (isinstance(kind := options.get("bs"), str) and kind == "cc"):
        return choose_basis(term.label, t, options)
    basis, notes = cyclic_basis(term.label, t, options)
    rows.notes.extend(notes)
    return basis


def _unchecked(
    term: SmoothTerm, basis: Basis, t: np.ndarray, beside_plain: bool, rows: Rows
) -> Smooth:
    if term.by is None:
        return Smooth(term, basis, t)
    name, value = term.by.label, rows.value(term.by)
    if not values.is_categorical(value):
        by = values.as_numbers(rows, name, value, "this by=", single=True)
        if by.min() == by.max():
            raise MixtestError(f"{term.label}: {name} is constant. Leave out by={name}.")
        if (by == np.round(by)).all() and 3 <= len(pd.unique(by)) <= _MOST_CODES:
            rows.notes.append(
                f"by={name} was read as a number; if its values are codes, by=C({name}) makes "
                "them groups."
            )
        return Smooth(term, basis, t, by, by.mean() if beside_plain else 0.0, None, beside_plain)
    groups = values.as_labels(rows, name, value)
    if not values.is_declared_categorical(value):
        values.refuse_numbers_in_text(name, groups)
    if len(groups.levels) < 2:
        raise MixtestError(f"{term.label}: {name} has a single level. Leave out by={name}.")
    limits.check_dense(term.label, len(t), len(groups.levels) * (basis.polynomial_degree + 1))
    return Smooth(term, basis, t, groups.codes, 0.0, groups.levels, beside_plain)
