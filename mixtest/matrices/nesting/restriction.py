"""Nulls that tie the full model's variances and covariances, and do not merely set some to zero."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mixtest.errors import MixtestError
from mixtest.matrices.nesting.spans import SAME, combinations, parameter_slices
from mixtest.matrices.nesting.splits import Split, not_nested
from mixtest.matrices.nesting.ties import Tied, ties_in_words
from mixtest.matrices.random.components import Component
from mixtest.matrices.random.patterns import Pattern, dimension, is_proportional

_TRIALS = 12


@dataclass(frozen=True, eq=False)
class Restriction:
    """What a null asks of the random terms beyond its splits' zeros.

    Attributes:
        lift: From the parameters of the null's random components to those of the random splits.
        loadings: The splits' and then the null's W, for which the `lift` takes G = W Theta W'.
        count: The number of further parameters that the null lacks.
        edges: The number of directions in which that leaves a matrix of the full model singular.
        words: What the null says.
        absorbed: The places of the null's components that are part of the full model's errors.
        shares: The places of the splits whose variances are equal as shares of their groups'
            totals, where the totals differ. The `lift` then gives them as if the totals were 1.
    """

    lift: np.ndarray
    loadings: tuple[np.ndarray, ...]
    count: int
    edges: int
    words: str
    absorbed: tuple[int, ...] = ()
    shares: tuple[int, ...] = ()


def restrict(
    full: Sequence[Component], null: Sequence[Component], absorbed: tuple[int, ...]
) -> tuple[tuple[Split, ...], Restriction]:
    """The splits and the restriction, or an error if the null is not nested."""
    lift = _lift(full, null, absorbed)
    own = [part for place, part in enumerate(null) if place not in absorbed]
    generator = np.random.default_rng(0)
    extremes = [lift @ _point(null, generator, extreme=True)[0] for _ in range(_TRIALS)]
    for extreme in extremes:
        _check_inside(full, extreme)
    point, tangents = _point(null, generator, extreme=False)
    tangents = lift @ tangents
    if (rank := _rank(tangents)) < sum(dimension(part.size) for part in own):
        raise not_nested("its random terms repeat one another")
    splits, loadings, tied, edges = [], [], [], 0
    for part, rows in zip(full, parameter_slices(full), strict=True):
        matrix = _unpacked(lift[rows] @ point, part.size)
        split, loading = _face(part, matrix)
        # A sum of several of the null's matrices may have all the parameters, but not their range.
        summed = sum(lift[rows, own].any() for own in parameter_slices(null)) > 1
        if summed or split.free > rank - _rank(np.delete(tangents, rows, axis=0)):
            split, kept = replace(split, restricted=True), loading[: split.dropped.start]
            ends = np.array([kept @ _unpacked(one[rows], part.size) @ kept.T for one in extremes])
            tied.append(Tied(split.component, kept @ matrix @ kept.T, ends))
            edges += _edges(part.size, split.dropped.start, matrix)
        splits.append(split)
        loadings.append(loading)
    loadings += [part.whitening for part in null]
    count = sum(split.free for split in splits) - rank
    if tied and not count:
        raise MixtestError(
            f"The null model has as many parameters as {tied[0].part.label}, and only narrows "
            "their range, as by allowing no negative correlation. That is not tested. Keep the "
            "term as it is in the null, or give the null fewer parameters."
        )
    words = ties_in_words(tied, count, bool(absorbed))
    return tuple(splits), Restriction(lift, tuple(loadings), count, edges, words, absorbed)


def _lift(
    full: Sequence[Component], null: Sequence[Component], absorbed: tuple[int, ...]
) -> np.ndarray:
    count, columns = sum(len(part.parameters) for part in full), []
    for place, (part, found) in enumerate(zip(null, combinations(full, null), strict=True)):
        if place in absorbed:
            found = np.zeros((count, len(part.parameters)))
        if found is None:
            raise not_nested(f"the full model has nothing like its term {part.label}")
        columns.append(found)
    return np.hstack(columns)


def _point(
    null: Sequence[Component], generator: np.random.Generator, extreme: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Arbitrary parameters, inside their range or at its edge; and the free directions there."""
    points, slices = [], parameter_slices(null)
    tangents = np.eye(slices[-1].stop)
    for part, own in zip(null, slices, strict=True):
        size, lower = part.size, np.tril_indices(part.size)
        root = generator.standard_normal((size, 1 if extreme else 3 * size))
        matrix = root @ root.T
        if isinstance(size, Pattern):
            ends = (size.least, 1.0) if extreme else (max(size.least, 0.6),)
            parts = 1 + generator.random(size), generator.choice(ends)
            matrix, tangents[own, own] = size.matrices(*parts), 0
            tangents[own, own][:, : dimension(size)] = size.tangents(*parts)[:, *lower].T
        points.append(matrix[lower] * (10 ** generator.uniform(-3, 3) if extreme else 1))
    return np.concatenate(points), tangents


def _check_inside(full: Sequence[Component], point: np.ndarray) -> None:
    for part, own in zip(full, parameter_slices(full), strict=True):
        matrix, size = _unpacked(point[own], part.size), part.size
        rounding = SAME * np.abs(matrix).max() + 1e-12 * np.abs(point).max()
        if np.linalg.eigvalsh(matrix)[0] < -rounding:
            raise not_nested(f"it would need a negative variance in {part.label}")
        if isinstance(size, Pattern) and np.abs(size.nearest(matrix) - matrix).max() > rounding:
            raise not_nested(f"{part.label} does not allow its correlations")


def _face(part: Component, matrix: np.ndarray) -> tuple[Split, np.ndarray]:
    """The split that keeps the effects which vary, and the whitening's rows in its order."""
    white = part.whitening
    sizes = np.einsum("ij,jk,ik->i", white, matrix, white) / (white**2).sum(axis=1)
    varying = sizes > 1e-12 * np.abs(matrix).max()
    if varying.all() or not varying.any():
        return Split(part, (tuple(range(part.size)),) if varying.any() else ()), white
    order = np.argsort(~varying, kind="stable")
    turned = replace(
        part, values=part.values[:, order], effects=tuple(part.effects[j] for j in order)
    )
    return Split(turned, (tuple(range(varying.sum())),)), white[order]


def _edges(size: int, kept: int, matrix: np.ndarray) -> int:
    lacking = 0 if is_proportional(size) else kept - _rank(matrix)
    return min(lacking, 1) if isinstance(size, Pattern) else lacking


def _rank(matrix: np.ndarray) -> int:
    return int(np.linalg.matrix_rank(matrix, SAME * np.abs(matrix).max())) if matrix.size else 0


def _unpacked(parameters: np.ndarray, size: int) -> np.ndarray:
    matrix = np.zeros((size, size))
    matrix[np.tril_indices(size)] = parameters
    return matrix + np.tril(matrix, -1).T
