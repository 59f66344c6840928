"""`design`: a model's matrices, labelled, to look at."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from mixtest.fitting.families import family_named
from mixtest.formula.parse import parse
from mixtest.formula.terms import ErrorTerm, Spread, Weights
from mixtest.matrices.data import values
from mixtest.matrices.design import Design, build_design
from mixtest.matrices.evaluation.functions import Scope
from mixtest.matrices.random.components import Component
from mixtest.matrices.random.groups import group_labels
from mixtest.results.matrices import Matrices
from mixtest.verbs.question import caller_scope

# A random term's matrix is stored sparsely beyond this many cells.
_MOST_DENSE_CELLS = 5_000_000


def design(
    formula: str, data: Any, *, family: str = "gaussian", context: Scope | None = None
) -> Matrices:
    """Show the matrices that a formula makes.

    Args:
        formula: The model. It needs no left side.
        data: A pandas, polars or Arrow table, or a dict of columns.
        family: How to read the response.
        context: Names for the formula, in place of the caller's variables.

    Returns:
        `.response`, `.fixed`, `.smooth[label]`, `.random[label]` and `.errors[label]`.

    Examples:
        >>> import mixtest as mt
        >>> mt.design("Reaction ~ s(Days) + (1 | Subject)", mt.datasets.load("sleepstudy"))
        Matrices of 180 rows
          .fixed: 2 columns
          .smooth['s(Days)']: 4 columns
          .random['(1 | Subject)']: 18 columns
    """
    scope = caller_scope(context)
    parsed = parse(formula, scope)
    left = parsed.response
    counts = left is not None and left.function == "cbind"
    family = "binomial" if counts and family == "gaussian" else family
    built = build_design(parsed, data, scope, family_named(family), response=bool(left))
    index = built.rows.index
    response: pd.Series | pd.DataFrame | None = None
    if counts:
        columns = {"successes": built.response, "failures": built.trials - built.response}
        response = pd.DataFrame(columns, index)
    elif left is not None:
        response = pd.Series(built.response, index, name=left.name or left.label, copy=True)
    return Matrices(
        response,
        pd.DataFrame(built.fixed.matrix, index, list(built.fixed.names)),
        {
            smooth.label: pd.DataFrame(
                smooth.component.values, index, list(smooth.component.effects)
            )
            for smooth in built.smooths
        },
        {term.term.label: _random_columns(term.components, index) for term in built.terms},
        {term.label: _error_columns(term, built) for term in parsed.errors},
    )


def _error_columns(term: ErrorTerm, built: Design) -> pd.DataFrame:
    """Times are as the model counts them, so dates show as days."""
    rows, errors = built.rows, built.errors
    if isinstance(term, Weights):
        return pd.DataFrame({"weight": values.numbers(rows, term.value, "a weight")}, rows.index)
    if isinstance(term, Spread):
        assert errors.spread is not None
        own = errors.spread.of([term])
        return pd.DataFrame(own.matrix, rows.index, list(own.names))
    series, columns = errors.series, dict[str, Any]()
    assert series is not None
    if term.group is not None:
        groups = group_labels(term.group, rows).per_row()
        nested = isinstance(groups, pd.MultiIndex)
        columns["group"] = [":".join(map(str, parts)) for parts in groups] if nested else groups
    if series.visits is not None:
        columns["visit"] = pd.Categorical.from_codes(series.times, series.visits)
    elif term.time is not None:
        columns["time"] = series.times
    return pd.DataFrame(columns, rows.index)


def _random_columns(components: tuple[Component, ...], index: pd.Index) -> pd.DataFrame:
    """Z by level. A known covariance belongs to u, and so does not show in it."""
    first = components[0]
    values = np.hstack([component.values for component in components])
    effects = tuple(effect for component in components for effect in component.effects)
    whole = Component(first.label, first.group, effects, values, first.codes, first.levels)
    names = [f"{effect}[{level}]" for effect in effects for level in whole.level_names]
    matrix = whole.matrix()
    if matrix.shape[0] * matrix.shape[1] <= _MOST_DENSE_CELLS:
        return pd.DataFrame(matrix.toarray(), index, names)
    # pandas fills a sparse matrix of floats with NaN unless told otherwise.
    frame = pd.DataFrame.sparse.from_spmatrix(sparse.csc_matrix(matrix), index, names)
    return frame.fillna(0.0)
