"""Cutting down the clusters that share their covariance matrix, as planned visits make them.

The likelihood sees N such clusters only through the cross-products of their rows, which a rotation
among them keeps. So W fits into as many clusters as it has rank, and the rest of a response into as
many as a cluster has rows. In determinants, those few count for all N.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mixtest.fitting.errors.model import ErrorModel
from mixtest.fitting.gaussian.structured.clusters import Clusters
from mixtest.fitting.gaussian.structured.stack import Remainder, Stack, ThinRemainder

_WORTHWHILE = 0.8
_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class _Pattern:
    """The stack's rows of alike clusters, a cluster in each row, and a basis for their W."""

    places: np.ndarray
    basis: np.ndarray

    @property
    def kept(self) -> np.ndarray:
        return self.places[: self.basis.shape[1] + self.places.shape[1]]

    def reduced(self, values: np.ndarray, spanned: bool = False) -> np.ndarray:
        by_cluster, size = values.take(self.places, 1), self.places.shape[1]
        inside = self.basis.T @ by_cluster
        rest = np.zeros((len(values), size, size))
        if not spanned:
            rest = np.asarray(np.linalg.qr(by_cluster - self.basis @ inside, "r"))
        return np.concatenate([inside, rest], axis=1).reshape(len(values), self.kept.size)


@dataclass(frozen=True, eq=False)
class _Reducer:
    """For a stack with the design's `rows`, whose `single` rows stay as they are."""

    rows: np.ndarray
    single: np.ndarray
    patterns: list[_Pattern]

    def __call__(self, responses: np.ndarray) -> np.ndarray:
        return self.reduced(responses.take(self.rows, 1))

    def reduced(self, values: np.ndarray, spanned: bool = False) -> np.ndarray:
        parts = [pattern.reduced(values, spanned) for pattern in self.patterns]
        return np.hstack([values.take(self.single, 1), *parts])


def compressed(stack: Stack, errors: ErrorModel) -> Stack:
    """A stack with the same likelihood, and fewer rows if its clusters repeat."""
    if isinstance(stack.remainder, ThinRemainder):
        return stack
    dense, count = stack.remainder.values[0], len(stack.rows)
    keys = np.vstack([stack.effects[0], errors.keys(stack.rows)])
    found = (_pattern(places, keys, dense) for places in _alike(stack.clusters, keys))
    patterns = [pattern for pattern in found if pattern is not None]
    if not patterns:
        return stack
    alone = np.ones(count, dtype=bool)
    for pattern in patterns:
        alone[pattern.places] = False
    reducer = _Reducer(stack.rows, np.flatnonzero(alone), patterns)
    kept = np.concatenate([reducer.single, *(pattern.kept.ravel() for pattern in patterns)])
    copies = np.concatenate(
        [np.ones(len(reducer.single))]
        + [np.full(one.kept.size, len(one.places) / len(one.kept)) for one in patterns]
    )
    starts = np.flatnonzero(stack.clusters.positions[kept] == 0)
    return replace(
        stack,
        rows=stack.rows[kept],
        clusters=Clusters(np.r_[starts, len(kept)]),
        effects=stack.effects.take(kept, 2),
        remainder=Remainder(reducer.reduced(dense, spanned=True)[None]),
        errors=errors.on(stack.rows[kept], copies),
        reduce=reducer,
    )


def _alike(clusters: Clusters, keys: np.ndarray) -> Iterator[np.ndarray]:
    """The rows of each large set of clusters that have the same digest of their keys."""
    digests = np.sqrt(2.0 + clusters.positions)
    for number, key in enumerate(keys):
        digests += key * np.cos(np.arange(clusters.sizes.max()) + number**0.5)[clusters.positions]
    digests = np.add.reduceat(digests, clusters.edges[:-1])
    order = np.argsort(digests, kind="stable")
    edges = np.flatnonzero(np.r_[True, np.diff(digests[order]) != 0, True])
    for index in np.flatnonzero(_WORTHWHILE * np.diff(edges) > clusters.sizes[order[edges[:-1]]]):
        members = order[edges[index] : edges[index + 1]]
        if np.ptp(sizes := clusters.sizes[members]) == 0 and len(members) * sizes[0] > 20:
            yield clusters.edges[members, None] + np.arange(sizes[0])


def _pattern(places: np.ndarray, keys: np.ndarray, dense: np.ndarray) -> _Pattern | None:
    """Arbitrary mixtures of W's entries span them all as soon as they outnumber their rank."""
    own = keys.take(places, 1)
    if (own != own[:, :1]).any():
        return None
    entries = dense.take(places, 1).swapaxes(0, 1).reshape(len(places), -1)
    lengths = np.sqrt(np.einsum("ij,ij->j", entries, entries))
    most, tried = _WORTHWHILE * len(places) - places.shape[1], 0
    generator = np.random.default_rng(0)
    # An entry's own length would blow up one that is nothing but rounding.
    whole = np.sqrt((lengths.reshape(len(dense), places.shape[1]) ** 2).sum(axis=1))
    entries /= np.maximum(whole, 1e-6).repeat(places.shape[1])
    while tried < min(most, entries.shape[1] + 1):
        tried = min(4 * tried or 6, entries.shape[1] + 1)
        mixed = entries @ generator.standard_normal((entries.shape[1], tried))
        axes, sizes, _ = np.linalg.svd(mixed, full_matrices=False)
        basis = axes[:, sizes > _ROUNDING * max(sizes[0], 1)]
        if basis.shape[1] < min(tried, most):
            return _Pattern(places, basis)
    return None
