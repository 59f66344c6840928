"""The penalised part of a random curve: spline columns whose coefficients vary by level."""

from dataclasses import dataclass, fields

import numpy as np

from mixtest import limits
from mixtest.errors import MixtestError
from mixtest.formula.smooth_calls import RandomCurve
from mixtest.matrices.coding import Coding
from mixtest.matrices.data import values
from mixtest.matrices.data.rows import Rows
from mixtest.matrices.evaluation.functions import Scope
from mixtest.matrices.random.components import Component
from mixtest.matrices.smooths.splines import Basis, choose_basis

# One level has few rows to show finer detail, and the work grows as the cube of its columns.
_MOST_DEFAULT_KNOTS = 8


@dataclass(frozen=True, eq=False)
class Bends(Component):
    """What each level's curve adds to its line. The effects are named `s(t):1`, and so on."""

    def parameter_names(self, i: int, j: int) -> tuple[str, str]:
        return f"penalised {self.effects[0].rpartition(':')[0]}", ""


@dataclass(frozen=True, eq=False)
class CurveCoding(Coding):
    """The constant and the variable, and then the penalised columns, whose source is the latter."""

    basis: Basis

    def apply(self, rows: Rows) -> np.ndarray:
        return self.at(super().apply(rows)[:, 1])

    def at(self, t: np.ndarray) -> np.ndarray:
        return np.hstack([self.basis.polynomial(t), self.basis.penalised(t)])


def check_roles(term: RandomCurve, rows: Rows, groups: values.Labels) -> None:
    """Refuse a variable that is no number, or that has changed places with the grouping."""
    variable = term.smooth.variable
    swapped = (
        f"The variable comes first and the grouping second, as in s({term.group.label}, "
        f'{variable.label}, bs="fs").'
    )
    value = rows.value(variable)
    if values.is_categorical(value):
        if not values.is_declared_categorical(value):
            values.refuse_numbers_in_text(variable.label, values.labels(rows, variable))
        raise MixtestError(f"{term.label}: {variable.label} is text or categorical. {swapped}")
    t = values.numbers(rows, variable, f"the variable of {term.label}")
    if np.bincount(groups.codes).max() == 1:
        raise MixtestError(f"{term.label}: no level of {term.group.label} has two rows. {swapped}")
    if (
        groups.levels.dtype.kind == "f"
        and (groups.levels.to_numpy() % 1).any()
        and not (t % 1).any()
    ):
        raise MixtestError(
            f"{term.label}: {term.group.label} has fractions, as a variable would. {swapped} If it "
            "does name the groups, convert it to text."
        )


def with_bends(
    term: RandomCurve, line: Coding, groups: values.Labels, rows: Rows, scope: Scope
) -> tuple[CurveCoding, Bends]:
    """The coding of the line with the penalised columns added, and their component."""
    variable = term.smooth.variable
    t = values.numbers(rows, variable, f"the variable of {term.label}")
    given = (pair for pair in term.smooth.options if pair[0] != "bs")
    options = {name: rows.option(option, scope, variable) for name, option in given}
    basis = choose_basis(term.label, t, options, _MOST_DEFAULT_KNOTS)
    # The solver holds a square of the columns for each level.
    height = max(len(t), len(groups.levels) * basis.size)
    limits.check_dense(term.label, height, basis.size, "Give it fewer knots with k=.", 10)
    with np.errstate(over="ignore", invalid="ignore"):
        columns = basis.penalised(t)
    values.check_sizes([term.label] * basis.size, columns)
    names = tuple(f"s({variable.label}):{index + 1}" for index in range(basis.size))
    own = {field.name: getattr(line, field.name) for field in fields(line)}
    own |= {"names": line.names + names, "sources": line.sources + term.coded[1:] * basis.size}
    bends = Bends(term.label, term.group.label, names, columns, groups.codes, groups.levels, True)
    return CurveCoding(**own, basis=basis), bends
