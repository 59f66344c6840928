"""Relatives in pairs, such as twins, whose random terms amount to two effects for a pair.

If two people have the variance v each and the covariance c, their effects are a common one with
the variance (v + c) / 2, plus and minus another with (v - c) / 2. Both are linear in the variances.
People whose variances differ have an effect each.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.linalg import block_diag

from mixtest.fitting.generalized.integrals.around_modes import AroundModes
from mixtest.fitting.generalized.integrals.base import Deviance, Likelihood, Observations
from mixtest.fitting.generalized.integrals.layout import arrange
from mixtest.matrices.random.clusters import clusters_of, refines
from mixtest.matrices.random.components import Component

_MOST_KINDS = 12


@dataclass(frozen=True, eq=False)
class Pairs:
    """Each row's pair and person, 0 or 1, and a row of each person; for a lone one, twice."""

    codes: np.ndarray
    persons: np.ndarray
    examples: np.ndarray

    @classmethod
    def of(cls, components: Sequence[Component]) -> "Pairs | None":
        """The pairs, if that is all there is to a model with a known covariance."""
        if all(part.root is None for part in components):
            return None
        if any(part.smooth for part in components):
            return None
        codes, people = clusters_of(components), np.zeros(len(components[0].codes), dtype=int)
        for part in components:
            people = pd.factorize(people * len(part.levels) + part.codes)[0]
        codes, rows = pd.factorize(codes)[0], np.arange(len(codes))
        examples = np.empty((codes.max() + 1, 2), dtype=int)
        examples[codes] = rows[:, None]
        persons = (people != people[examples[codes, 0]]).astype(int)
        examples[codes[persons == 1], 1] = rows[persons == 1]
        if (people != people[examples[codes, persons]]).any():
            return None
        if not all(refines(people, column) for part in components for column in part.values.T):
            return None
        pairs = cls(codes, persons, examples)
        return pairs if len(pairs.kinds(components)[0]) <= _MOST_KINDS else None

    def are_alike(self, components: Sequence[Component]) -> bool:
        """Whether the two persons of each pair have the same variance."""
        first, second, _ = self.kinds(components)[0].transpose(1, 0, 2)
        return np.allclose(first, second, rtol=1e-9, atol=0)

    @property
    def has_one_row_each(self) -> bool:
        return bool(np.bincount(2 * self.codes + self.persons).max() == 1)

    def kinds(self, components: Sequence[Component]) -> tuple[np.ndarray, np.ndarray]:
        """Each person's v, and c, as kinds by 3 by the parameters; and each pair's kind."""
        sides = ((0, 0), (1, 1), (0, 1))
        table = np.stack([self._covariances(components, *side) for side in sides], axis=1)
        scale = np.maximum(np.abs(table).max(axis=(0, 1)), 1e-300)
        _, first, kinds = np.unique(np.round(table / scale, 9), True, True, axis=0)
        return table[first], kinds.ravel()

    def _covariances(self, components: Sequence[Component], one: int, other: int) -> np.ndarray:
        columns, rows = [], (self.examples[:, one], self.examples[:, other])
        for part in components:
            left, right = (part.codes[side] for side in rows)
            related = left == right
            if part.root is not None:
                related = part.root[left].multiply(part.root[right]).sum(axis=1)
            ours, theirs = (part.values[side] for side in rows)
            for entry in part.parameters:
                columns.append(related * (ours @ part.direction(*entry) * theirs).sum(axis=1))
        return np.column_stack(columns)


@dataclass(frozen=True, eq=False)
class PairQuadrature(Likelihood):
    """Quadrature over the common and the opposed effects, whose variances are `mixing @ point`."""

    inner: AroundModes
    mixing: np.ndarray

    @classmethod
    def of(cls, pairs: Pairs, components: Sequence[Component], rows: Observations) -> "Likelihood":
        table, kinds = pairs.kinds(components)
        parts, mixing = [], []
        for kind, (own, other, shared) in enumerate(table):
            chosen, variance = np.flatnonzero(kinds == kind), np.abs(own + other).sum() / 2
            if not np.allclose(own, other, rtol=1e-9, atol=0):
                parts.append(_effect_of_each(pairs, chosen, variance))
                mixing += [own / variance, shared / variance, other / variance]
                continue
            for sign in (1, -1):
                if (np.abs(own + sign * shared) > 1e-9 * np.abs(own)).any():
                    parts.append(_effect(pairs, chosen, sign, variance))
                    mixing.append((own + sign * shared) / (2 * variance))
        sizes = tuple(part.size for part in parts)
        inner = AroundModes(rows.family, arrange(parts, rows, True), sizes, 1)
        rest = np.eye(rows.family.has_theta + rows.fixed.shape[1])
        return cls(inner, block_diag(np.array(mixing), rest))

    @property
    def cells(self) -> int:
        return self.inner.cells

    def with_nodes(self, nodes: int) -> "PairQuadrature":
        return PairQuadrature(self.inner.with_nodes(nodes), self.mixing)

    def deviance(self, responses: np.ndarray) -> Deviance:
        inner, mixing = self.inner.deviance(responses), self.mixing
        return lambda points, *how: inner(points @ mixing.T, *how).through(mixing)


def _effect_of_each(pairs: Pairs, chosen: np.ndarray, variance: float) -> Component:
    """Two correlated ones for each chosen pair, whose persons' variances differ."""
    count, values = len(pairs.examples), np.eye(2)[pairs.persons] * np.sqrt(variance)
    root = sparse.eye_array(count, format="csr")[:, chosen]
    return Component("", "", ("", ""), values, pairs.codes, pd.RangeIndex(count), root=root)


def _effect(pairs: Pairs, chosen: np.ndarray, sign: int, variance: float) -> Component:
    """One for each chosen pair, which its second person has with the sign."""
    people, count = 2 * len(pairs.examples), len(chosen)
    places = np.r_[2 * chosen, 2 * chosen + 1], np.tile(np.arange(count), 2)
    root = sparse.csr_array((np.repeat([1.0, sign], count), places), (people, count))
    # A lone person's absent partner would count as a cluster without rows.
    present, codes = np.unique(2 * pairs.codes + pairs.persons, return_inverse=True)
    values = np.full((len(codes), 1), np.sqrt(variance))
    return Component("", "", ("",), values, codes, pd.Index(present), root=root[present])
