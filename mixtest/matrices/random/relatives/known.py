"""The matrix of `gr(id, cov=K)`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from mixtest.errors import MixtestError
from mixtest.matrices.data.rows import Rows
from mixtest.matrices.data.values import Labels
from mixtest.matrices.evaluation import matching
from mixtest.matrices.random.relatives.relation import Kin, Relation
from mixtest.matrices.random.relatives.roots import ROUNDING, family_root


@dataclass(frozen=True, eq=False)
class GivenMatrix(Relation):
    """Keeps a copy of what the matrix says of its `others`, the levels that are not in the data.

    Their `faulty` entries do not concern the fit, and so are refused only in a prediction.
    """

    label: str
    others: pd.Index
    of_others: Kin
    faulty: np.ndarray

    @classmethod
    def of(cls, label: str, levels: pd.Index, matrix: Any) -> "GivenMatrix":
        rows, columns = _places(label, levels, matrix)
        whole = _numbers(label, matrix)
        covariance = whole[rows][:, columns]
        if not np.isfinite(covariance.data).all():
            entries = covariance.tocoo()
            first = levels[entries.row[np.isfinite(entries.data).argmin()]]
            raise MixtestError(f"{label}: the matrix has a missing or infinite value for {first}.")
        covariance.eliminate_zeros()
        gap, slack = abs(covariance - covariance.T).tocoo(), ROUNDING * abs(covariance).max()
        if len(uneven := np.flatnonzero(gap.data > slack)):
            first, second = levels[gap.row[uneven[0]]], levels[gap.col[uneven[0]]]
            raise MixtestError(
                f"{label}: the matrix is not symmetric, first at {first} and {second}."
            )
        root = family_root(label, levels, covariance)

        spare = np.delete(np.arange(len(matrix)), rows)
        across = matching.places(matrix.columns, matrix.index[spare])
        spare, across = spare[across >= 0], across[across >= 0]
        own = whole[spare]
        kin = Kin(own[:, columns], own[:, across].diagonal())
        gap = abs(kin.covariances - whole[rows][:, across].T).tocoo()
        faulty = ~np.isfinite(kin.variances)
        faulty[gap.row[~(gap.data <= slack)]] = True
        return cls(root, label, matrix.index[spare], kin, faulty)

    def kin(self, rows: Rows, groups: Labels, unseen: np.ndarray) -> Kin:
        found = matching.places(self.others, groups.levels[unseen])
        if (faulty := np.append(self.faulty, False)[found]).any():
            raise MixtestError(
                f"{self.label}: the matrix is missing, infinite or not symmetric for "
                f"{self.others[found[faulty][0]]}. Correct it and fit again, or use random=False."
            )
        nothing = sparse.csr_array((1, self.root.shape[0]))
        covariances = sparse.csr_array(sparse.vstack([self.of_others.covariances, nothing]))
        return Kin(covariances[found], np.append(self.of_others.variances, np.nan)[found])


def _places(label: str, levels: pd.Index, matrix: Any) -> list[np.ndarray]:
    """The levels' rows and columns."""
    if not isinstance(matrix, pd.DataFrame):
        raise MixtestError(
            f"{label}: cov must be a pandas DataFrame whose rows and columns are labelled by level."
        )
    places = []
    for side, labels in (("row", matrix.index), ("column", matrix.columns)):
        if not labels.is_unique:
            repeated = labels[labels.duplicated()][0]
            raise MixtestError(f"{label}: the matrix has two {side}s labelled {repeated}.")
        found = matching.places(labels, levels)  # a CSV's header is always text
        if found.min() < 0:
            raise MixtestError(f"{label}: the matrix has no {side} for {levels[found.argmin()]}.")
        places.append(found)
    return places


def _numbers(label: str, matrix: pd.DataFrame) -> sparse.csr_array:
    thin = all(isinstance(kind, pd.SparseDtype) and kind.fill_value == 0 for kind in matrix.dtypes)
    try:
        stored = matrix.sparse.to_coo() if thin else matrix.to_numpy(float)
    except (TypeError, ValueError):
        raise MixtestError(f"{label}: the matrix must hold only numbers.") from None
    return sparse.csr_array(stored, dtype=float)
