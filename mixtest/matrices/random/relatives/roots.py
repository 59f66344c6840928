"""A sparse root of a covariance between levels, which keeps families apart."""

import numpy as np
import pandas as pd
from scipy import sparse

from mixtest import limits
from mixtest.errors import MixtestError

# Kinship is often stored in single precision, or rounded.
ROUNDING = 1e-6
_SMALLER_FAMILIES = "Set the covariances of distant relatives to 0, so that families come apart."


def family_root(label: str, levels: pd.Index, covariance: sparse.csr_array) -> sparse.csr_array:
    """By each family's eigenvectors, so the columns are orthogonal."""
    from scipy.sparse.csgraph import connected_components

    families = connected_components(covariance, directed=False)[1]
    sizes = np.bincount(families)[families]
    limits.check_dense(label, int(sizes.max()), int(sizes.max()), _SMALLER_FAMILIES)
    order = np.lexsort((families, sizes))
    parts = []
    indefinite: list[tuple[int, float]] = []
    for size in np.unique(sizes):
        members = order[sizes[order] == size]
        entries = covariance[members][:, members].tocoo()
        blocks = np.zeros((len(members) // size, size, size))
        blocks[entries.row // size, entries.row % size, entries.col % size] = entries.data
        spectrum, vectors = np.linalg.eigh(blocks)
        negative = np.flatnonzero(spectrum[:, 0] < -ROUNDING * np.abs(spectrum).max(axis=1))
        indefinite += zip(members[negative * size], spectrum[negative, 0], strict=True)
        family, factor = np.nonzero(spectrum > 1e-12 * np.abs(spectrum[:, -1:]))
        loadings = vectors[family, :, factor] * np.sqrt(spectrum[family, factor])[:, None]
        places = members.reshape(-1, size)[family].ravel()
        starts = np.arange(len(family) + 1) * size
        parts.append(
            sparse.csc_array((loadings.ravel(), places, starts), (len(levels), len(family)))
        )
    if indefinite:
        place, eigenvalue = min(indefinite)
        raise MixtestError(
            f"{label}: the matrix is not positive semi-definite, first in the family of "
            f"{levels[place]} (an eigenvalue is {eigenvalue:.3g})."
        )
    root = sparse.csr_array(sparse.hstack(parts))
    if root.nnz == 0:
        raise MixtestError(f"{label}: the matrix is zero for the levels in the data.")
    return root
