"""Which fitted twin a new row is, when `additive()` or `dominance()` has no `person=`."""

import numpy as np
import pandas as pd

from mixtest.errors import MixtestError, warn
from mixtest.formula.expression import Expression
from mixtest.formula.terms import Twins
from mixtest.matrices.data.frames import column_of
from mixtest.matrices.data.new_rows import NewRows
from mixtest.matrices.data.rows import Rows
from mixtest.matrices.data.values import labels
from mixtest.matrices.evaluation.matching import places
from mixtest.matrices.random.relatives.twins import monozygotic


def fitted_twins(
    group: Twins, rows: NewRows, frame: pd.DataFrame, response: Expression
) -> np.ndarray:
    """For each new row, a fitted row with the same genes; -1 in a pair that the fit has not seen.

    Either MZ twin will do. A DZ twin is known by the response, or else by the table's index.
    """
    fitted = rows.fitted
    old, new = labels(fitted, group.pair), labels(rows, group.pair)
    pairs = places(old.levels, new.levels)[new.codes]
    order = np.argsort(old.codes, kind="stable")
    ends = np.cumsum(np.bincount(old.codes))
    # The two fitted rows of each new row's pair; a twin without a co-twin stands twice.
    twins = order[np.column_stack([np.r_[0, ends[:-1]], ends - 1])][pairs]
    identical = monozygotic(group.label, labels(fitted, group.zygosity))[twins[:, 0]]

    alike = np.ones(twins.shape, dtype=bool)
    for name, column in rows.columns.items():
        alike &= _equal(column, fitted.columns[name], twins)
    measured = _same_response(rows, frame, response, twins)
    # Where twins tie in the response, covariates tell them apart, or they are alike in the fit.
    measured &= alike | ~measured.all(axis=1, keepdims=True) | (twins[:, :1] == twins[:, 1:])
    unsure = (pairs >= 0) & ~identical & ~measured.any(axis=1)
    chosen = np.where(unsure[:, None], _by_index(rows, twins, unsure, alike, group), measured)
    found = twins[np.arange(len(rows)), chosen.argmax(axis=1)]
    return np.where(pairs < 0, -1, found)


def _same_response(
    rows: NewRows, frame: pd.DataFrame, response: Expression, twins: np.ndarray
) -> np.ndarray:
    names = rows.fitted.used_by(response)
    same = np.full(twins.shape, bool(names) and set(names) <= set(map(str, frame.columns)))
    for name in names if same.any() else ():
        same &= _equal(
            column_of(frame, name).iloc[rows.positions], rows.fitted.columns[name], twins
        )
    return same


def _by_index(
    rows: NewRows, twins: np.ndarray, unsure: np.ndarray, alike: np.ndarray, group: Twins
) -> np.ndarray:
    """An index that merely counts rows may have been reset, and so is never sure."""
    fitted = rows.fitted
    labelled = _equal(rows.index.to_flat_index(), fitted.index.to_flat_index(), twins)
    if _counts(rows) or not fitted.index.is_unique:
        whole = np.array_equal(rows.positions, fitted.positions)
        labelled = (twins == np.arange(len(rows))[:, None]) & whole
    sure = fitted.index.is_unique and not (_counts(rows) or _counts(fitted))
    # Covariates may have been changed on purpose, but an exchange of them is a sign of sorting.
    swapped = unsure & (alike & ~labelled).any(axis=1) & ~(alike & labelled).any(axis=1)
    exchanged = (np.bincount(twins[swapped, 0], minlength=1) > 1).any()
    if not labelled[unsure].any(axis=1).all() or (exchanged and not sure):
        raise MixtestError(
            f"{group.label} cannot tell which twin a new row is. Fit it with person=, or predict "
            "with random=False."
        )
    if unsure.any() and not sure:
        warn(
            f"{group.label} tells the twins apart by their row numbers in the fitted table, which "
            "is wrong if the rows were numbered anew. To be sure, fit it with person=."
        )
    return labelled


def _counts(rows: Rows) -> bool:
    return bool(rows.index.equals(pd.Index(rows.positions)))


def _equal(new: pd.Series | pd.Index, old: pd.Series | pd.Index, twins: np.ndarray) -> np.ndarray:
    values = new.to_numpy(dtype=object, na_value=None)
    return values[:, None] == old.to_numpy(dtype=object)[twins]
