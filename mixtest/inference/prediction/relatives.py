"""Unmeasured relatives, as further rows of a fitted root.

Such a level's effect is its regression on the fitted levels' independent factors, plus a rest that
is independent of all the data. So the fit stays as it is.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from mixtest.errors import MixtestError
from mixtest.fitting.sparsity import sparse_product
from mixtest.matrices.data.rows import Rows
from mixtest.matrices.data.values import Labels
from mixtest.matrices.random.components import Component
from mixtest.matrices.random.effects import RandomEffects

# The rounding of a nearly singular matrix grows in the regression.
_SLACK = 1e-3


def with_relatives(
    term: RandomEffects, rows: Rows, groups: Labels, fitted: np.ndarray
) -> tuple[list[Component], np.ndarray]:
    """The term's components in new rows, and the variance of each row's rest.

    `fitted` has the fitted place of each level of the `groups`, or -1. A level of which the
    relation knows nothing keeps that code, and has a rest of NaN.
    """
    relation, unseen = term.relation, np.flatnonzero(fitted < 0)
    if relation is None or not len(unseen):
        return term.in_rows(rows, fitted[groups.codes]), np.zeros(len(rows))
    root, kin = relation.root, relation.kin(rows, groups, unseen)
    loadings = sparse_product(kin.covariances, root)
    loadings.data /= root.power(2).sum(axis=0)[loadings.indices]
    left = kin.variances - loadings.power(2).sum(axis=1)
    # Fitted levels that are the same, as MZ twins are, must be related alike to the new one.
    missed = (sparse_product(loadings, root.T) - kin.covariances).power(2).sum(axis=1)
    scale = root.power(2).sum(axis=1).max()
    if (impossible := (left < -_SLACK * scale) | (np.sqrt(missed) > _SLACK * scale)).any():
        raise MixtestError(
            f"{term.term.group.label}: the matrix is not positive semi-definite once "
            f"{groups.levels[unseen[impossible][0]]} joins the fitted levels. Correct it and fit "
            "again, or use random=False."
        )
    codes, rests = fitted.copy(), np.zeros(len(fitted))
    codes[unseen] = np.where(np.isnan(left), -1, root.shape[0] + np.arange(len(unseen)))
    rests[unseen] = np.maximum(left, 0)
    longer = sparse.csr_array(sparse.vstack([root, loadings]))
    parts = [
        replace(part, levels=pd.RangeIndex(longer.shape[0]), root=longer)
        for part in term.in_rows(rows, codes[groups.codes])
    ]
    return parts, rests[groups.codes]
