"""Writing a smaller model's covariance matrices as combinations of a larger model's."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np

from mixtest.matrices.identify import images, probe
from mixtest.matrices.linear import stacked
from mixtest.matrices.random.components import Component

SAME = 1e-8


def parameter_slices(components: Sequence[Component]) -> list[slice]:
    ends = accumulate((len(part.parameters) for part in components), initial=0)
    return [slice(*bounds) for bounds in pairwise(ends)]


def combinations(full: Sequence[Component], null: Sequence[Component]) -> list[np.ndarray | None]:
    """For each part of the null, the map from its whitened parameters to all the full model's.

    It is None for a part outside their span. A single term is tried before all of them together,
    as the entries of a pattern need not be independent of the other terms'.
    """
    # Whitened first, since a covariate far from 0 would cost the sums their digits.
    both = [replace(part, values=part.whitened()) for part in (*full, *null)]
    vectors = (probe(len(both[0].codes), index) for index in range(2 + max(p.size for p in both)))
    matrix = stacked(
        np.column_stack([image for part in both for image in images(part, vector)])
        for vector in vectors
    )
    owners = [part for part in full for _ in part.parameters]
    unseen, slices, found = np.abs(matrix).max(axis=0) == 0, parameter_slices(both), []
    for part, own in zip(null, slices[len(full) :], strict=True):
        alike = sorted(full, key=lambda whole: (whole is not part, whole.group != part.group))
        terms = dict.fromkeys(whole.label for whole in alike)
        tries = [[owner.label == label for owner in owners] for label in terms]
        maps = (_solved(matrix, np.array(one, bool), own) for one in [*tries, [True] * len(owners)])
        found.append(weights := next((one for one in maps if one is not None), None))
        for whole, rows in zip(full, slices, strict=False):
            if weights is not None and whole.pattern and unseen[rows].any():
                _fill(weights[rows], unseen[rows], whole, part)
    return found


def _fill(weights: np.ndarray, unseen: np.ndarray, whole: Component, part: Component) -> None:
    """Give a pattern's entries that no two rows have the weights that its other entries imply.

    They follow where the part's effects are combinations of the whole's.
    """
    loading = np.linalg.lstsq(whole.whitened(), part.whitened(), rcond=None)[0]
    lower = np.tril_indices(whole.size)
    implied = np.column_stack(
        [(loading @ part.direction(i, j) @ loading.T)[lower] for i, j in part.parameters]
    )
    seen, given = implied[~unseen], weights[~unseen]
    scale = np.vdot(seen, given) / (np.vdot(seen, seen) or 1)
    if np.linalg.norm(scale * seen - given) <= SAME * np.linalg.norm(given):
        weights[unseen] = scale * implied[unseen]


def _solved(matrix: np.ndarray, used: np.ndarray, wanted: slice) -> np.ndarray | None:
    columns, targets = matrix[:, np.flatnonzero(used)], matrix[:, wanted]
    lengths, sizes = np.linalg.norm(columns, axis=0), np.linalg.norm(targets, axis=0)
    lengths[lengths == 0] = 1
    weights = np.linalg.lstsq(columns / lengths, targets, rcond=None)[0]
    if (np.linalg.norm(targets - columns / lengths @ weights, axis=0) > SAME * sizes).any():
        return None
    found = np.zeros((len(used), len(sizes)))
    found[used] = np.where(np.abs(weights) < 1e-11 * sizes, 0, weights) / lengths[:, None]
    return found
