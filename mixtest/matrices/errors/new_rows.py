"""A fitted formula's error terms in other rows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mixtest.errors import MixtestError, listing
from mixtest.formula.expression import Expression
from mixtest.formula.terms import Correlation, Formula
from mixtest.matrices.data import values
from mixtest.matrices.data.new_rows import NewRows
from mixtest.matrices.errors.series import Series
from mixtest.matrices.errors.terms import Errors, spread_coding, total_weights
from mixtest.matrices.evaluation.matching import places
from mixtest.matrices.random.groups import group_labels


@dataclass(frozen=True, eq=False)
class NewErrors:
    """Each row's weight and columns of the spread, its time as in `Series`, and its fitted group.

    The group is -1 where the row's error is independent of all fitted ones. A weight of 0,
    with which a fit leaves a row out, is NaN.
    """

    weights: np.ndarray
    spread: np.ndarray
    times: np.ndarray
    groups: np.ndarray

    @classmethod
    def fitted(cls, errors: Errors, count: int, continued: bool) -> "NewErrors":
        """For the fitted rows: in their own groups if `continued`, and else in new ones."""
        series = errors.series
        return cls(
            np.ones(count) if errors.weights is None else errors.weights,
            errors.spread.matrix if errors.spread else np.zeros((count, 0)),
            series.times if series else np.zeros(count),
            series.groups if series and continued else np.full(count, -1),
        )

    @classmethod
    def of(cls, formula: Formula, errors: Errors, rows: NewRows, continued: bool) -> "NewErrors":
        """The rows must hold the columns of `needed`."""
        count, series = len(rows), errors.series
        weights, spread = total_weights(formula, rows), np.zeros((count, 0))
        if errors.spread:
            coding = spread_coding(formula, rows.fitted)[0]
            spread = coding.apply(rows)[:, [coding.names.index(n) for n in errors.spread.names]]
        times, groups = np.zeros(count), np.full(count, -1)
        if series and series.term.time and (continued or series.visits is not None):
            times = _times(series, rows)
        if series and continued:
            groups = _groups(series.term, rows)
        weights = np.ones(count) if weights is None else np.where(weights > 0, weights, np.nan)
        return cls(weights, spread, times, groups)


def needed(formula: Formula, continued: bool) -> Iterator[tuple[str, Expression]]:
    """The terms and expressions that give a row's variance, and if `continued` its correlations."""
    for term in formula.errors:
        if continued or not isinstance(term, Correlation):
            yield from ((term.label, expression) for expression in term.expressions())
        elif term.name == "unstructured" and term.time:
            yield term.label, term.time


def _times(series: Series, rows: NewRows) -> np.ndarray:
    assert series.term.time is not None
    if series.visits is None:
        return values.numbers(rows, series.term.time, "a time")
    visits = values.labels(rows, series.term.time)
    found = places(series.visits, visits.levels)
    if found.min() < 0:
        raise MixtestError(
            f"{series.term.label} has no variance for the visits "
            f"{listing(visits.levels[found < 0])}. Predict the fitted visits, or ask for "
            "interval='confidence'."
        )
    return found[visits.codes]


def _groups(term: Correlation, rows: NewRows) -> np.ndarray:
    if term.group is None:
        return np.zeros(len(rows), dtype=int)
    old, new = group_labels(term.group, rows.fitted), group_labels(term.group, rows)
    return places(old.levels, new.levels)[new.codes]
