"""The left side of a formula, checked against its family."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar, Protocol

import numpy as np
import pandas as pd

from mixtest.errors import MixtestError, listing
from mixtest.formula.expression import Expression
from mixtest.matrices.data import values
from mixtest.matrices.data.rows import Rows
from mixtest.matrices.evaluation.functions import Scope


class Kind(Protocol):
    """What this stage knows of a family. `counted` responses have no residual variance."""

    name: ClassVar[str]
    counted: ClassVar[bool]
    has_trials: ClassVar[bool]
    has_theta: ClassVar[bool]

    @property
    def has_shares(self) -> bool: ...


def with_trials(expression: Expression, rows: Rows) -> Rows:
    """The rows without those in which a binomial response has no trials."""
    if expression.name in rows.columns:
        return rows
    # On a copy, so that nothing is learned or noted from rows that go.
    empty = _binomial(expression, replace(rows, notes=[], learned={}))[1] == 0
    if empty.all():
        raise MixtestError(f"{expression.label} has no trials in any row.")
    return rows.without(empty, "no trials") if empty.any() else rows


def planned_trials(
    expression: Expression, absent: Sequence[str], frame: pd.DataFrame, scope: Scope
) -> np.ndarray:
    """The trials of `cbind(k, n - k)` in each row, or 0, before the `absent` counts exist."""
    totals = []
    for count in (0, 1):
        rows = Rows.complete(frame.assign(**dict.fromkeys(absent, count)), [expression], scope)
        both = values.as_numbers(rows, expression.label, rows.value(expression), "the response")
        totals.append(both.sum(axis=1))
    if not np.allclose(*totals):
        raise MixtestError(
            f"{expression.label} does not say how many trials each row has. Write cbind(k, n - k), "
            "with the planned trials in the column n."
        )
    _check_counts(f"the sum of {expression.label}", totals[0], rows, "Trials are counts")
    return np.bincount(rows.positions, totals[0], len(frame))


def build_response(
    expression: Expression, family: Kind, rows: Rows
) -> tuple[np.ndarray, np.ndarray]:
    """The response, and the number of trials in each row."""
    label = expression.label
    if family.has_trials:
        successes, trials = _binomial(expression, rows)
        if not 0 < successes.sum() < trials.sum():
            raise MixtestError(f"The response {label} is constant, so there is nothing to explain.")
        return successes, trials
    if expression.function == "cbind":
        raise MixtestError(
            f"The response {label} counts successes and failures: add family='binomial'."
        )
    value = rows.value(expression)
    if values.is_categorical(value) and len(values.as_labels(rows, label, value).levels) == 2:
        raise MixtestError(f"The response {label} has two labels: add family='binomial'.")
    response = values.as_numbers(rows, label, value, "the response", single=True)
    if response.min() == response.max():
        raise MixtestError(f"The response {label} is constant, so there is nothing to explain.")
    if family.counted:
        advice = " Correct it, or for a rate give the count and add offset(log(exposure))."
        _check_counts(label, response, rows, f"family={family.name!r} needs counts", advice=advice)
    elif response.min() == 0 and ((response == 0) | (response == 1)).all():
        rows.notes.append(f'{label} is only ever 0 or 1: consider family="binomial".')
    return response, np.ones(len(rows))


def _binomial(expression: Expression, rows: Rows) -> tuple[np.ndarray, np.ndarray]:
    label, value = expression.label, rows.value(expression)
    if values.is_categorical(value):
        found = values.as_labels(rows, label, value)
        if len(found.levels) > 2:
            raise MixtestError(
                f"family='binomial' needs two labels, but {label} has: {listing(found.levels)}."
            )
        rows.notes.append(f"{label} counts {found.levels.tolist()[-1]!r} as the event.")
        return found.codes.astype(float), np.ones(len(rows))
    array = values.as_numbers(rows, label, value, "the response")
    needs = "family='binomial' needs 0 and 1, two labels, or cbind(successes, failures)"
    if array.ndim == 1:
        _check_counts(label, array, rows, needs, most=1)
        return array, np.ones(len(rows))
    if array.shape[1] != 2:
        raise MixtestError(f"{needs}, but {label} has {array.shape[1]} columns.")
    for column in array.T:
        _check_counts(label, column, rows, needs)
    return array[:, 0].copy(), array.sum(axis=1)


def _check_counts(
    label: str, column: np.ndarray, rows: Rows, needs: str, most: float = np.inf, advice: str = ""
) -> None:
    bad = np.flatnonzero((column < 0) | (column > most) | (column != np.round(column)))
    if len(bad):
        raise MixtestError(
            f"{needs}, but {label} is {column[bad[0]]:g} in row {rows.index[bad[0]]}.{advice}"
        )
