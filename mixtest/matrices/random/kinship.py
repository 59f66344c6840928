"""Known covariances between levels, as a sparse root that keeps families apart."""

import re
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from mixtest import limits
from mixtest.errors import MixtestError
from mixtest.matrices.data.values import Labels
from mixtest.matrices.evaluation import matching

# Twins of opposite sexes cannot be monozygotic, so such a code is a mistake.
_ZYGOSITY = re.compile(r"[md]z[ _-]?(ff|mm|ss|f|m)?|dz[ _-]?(os|fm|mf)|(mono|di)zyg(otic|ous)")
# Kinship is often stored in single precision, or rounded.
_ROUNDING = 1e-6
_SMALLER_FAMILIES = "Set the covariances of distant relatives to 0, so that families come apart."


def known_root(label: str, levels: pd.Index, matrix: Any) -> sparse.csr_array:
    """A root of the part of `matrix` that belongs to `levels`, found family by family."""
    from scipy.sparse.csgraph import connected_components

    covariance = _matched(label, levels, matrix)
    gap = abs(covariance - covariance.T).tocoo()
    uneven = np.flatnonzero(gap.data > _ROUNDING * abs(covariance).max())
    if len(uneven):
        first, second = levels[gap.row[uneven[0]]], levels[gap.col[uneven[0]]]
        raise MixtestError(f"{label}: the matrix is not symmetric, first at {first} and {second}.")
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
        negative = np.flatnonzero(spectrum[:, 0] < -_ROUNDING * np.abs(spectrum).max(axis=1))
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


def _matched(label: str, levels: pd.Index, matrix: Any) -> sparse.csr_array:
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
    thin = all(isinstance(kind, pd.SparseDtype) and kind.fill_value == 0 for kind in matrix.dtypes)
    try:
        stored = matrix.sparse.to_coo() if thin else matrix.to_numpy(float)
    except (TypeError, ValueError):
        raise MixtestError(f"{label}: the matrix must hold only numbers.") from None
    covariance = sparse.csr_array(stored, dtype=float)[places[0]][:, places[1]]
    if not np.isfinite(covariance.data).all():
        entries = covariance.tocoo()
        first = levels[entries.row[np.isfinite(entries.data).argmin()]]
        raise MixtestError(f"{label}: the matrix has a missing or infinite value for {first}.")
    covariance.eliminate_zeros()
    return covariance


def twin_root(label: str, pairs: Labels, zygosity: Labels, people: Labels) -> sparse.csr_array:
    """A root of the additive genetic correlation of people, who are sorted by pair."""
    identical = monozygotic(label, zygosity)
    pair_of, is_identical = np.zeros(len(people.levels), int), np.zeros(len(pairs.levels), bool)
    pair_of[people.codes], is_identical[pairs.codes] = pairs.codes, identical
    mixed = np.flatnonzero(is_identical[pairs.codes] != identical)
    if len(mixed):
        raise MixtestError(f"{label}: pair {pairs.per_row()[mixed[0]]} is both MZ and DZ.")
    crowded = np.flatnonzero(np.bincount(pair_of)[pairs.codes] > 2)
    if len(crowded):
        raise MixtestError(
            f"{label}: pair {pairs.per_row()[crowded[0]]} has more than two people, or more than "
            "two rows without person=. For repeated measures, name the twin with person=."
        )
    # A second twin takes the first one's genes: all of them, or half and some of their own.
    second = np.r_[False, pair_of[1:] == pair_of[:-1]]
    fraternal = np.flatnonzero(second & ~is_identical[pair_of])
    inherited = np.ones(len(pair_of))
    inherited[fraternal] = 0.5
    loadings = np.r_[inherited, np.full(len(fraternal), np.sqrt(0.75))]
    places = np.r_[np.arange(len(pair_of)), fraternal]
    factors = np.r_[pair_of, len(pairs.levels) + np.arange(len(fraternal))]
    return sparse.csr_array((loadings, (places, factors)))


def monozygotic(label: str, zygosity: Labels) -> np.ndarray:
    """Whether each row is of an MZ pair."""
    spelled = [str(level).strip().lower() for level in zygosity.levels]
    known = np.array([bool(_ZYGOSITY.fullmatch(code)) for code in spelled])[zygosity.codes]
    if not known.all():
        first = zygosity.per_row().tolist()[known.argmin()]
        raise MixtestError(
            f"{label}: the zygosity {first!r} is not known. Recode it as MZ or DZ; numbers are "
            "refused, because studies use them in opposite ways."
        )
    return np.array([code.startswith("m") for code in spelled])[zygosity.codes]
