"""Relatives in pairs, such as twins, whose random intercepts amount to two effects for a pair.

If two people have the variance v each and the covariance c, their effects are a common one with
the variance (v + c) / 2, plus and minus another with (v - c) / 2. Both are linear in the variances.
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
from mixtest.matrices.random.clusters import clusters_of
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
        if any(part.smooth or not (part.values == 1).all() for part in components):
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
        pairs = cls(codes, persons, examples)
        first, second = (pairs._covariances(components, one, one) for one in (0, 1))
        alike = np.allclose(first, second, rtol=1e-9, atol=0)
        return pairs if alike and len(pairs.kinds(components)[0]) <= _MOST_KINDS else None

    @property
    def has_one_row_each(self) -> bool:
        return bool(np.bincount(2 * self.codes + self.persons).max() == 1)

    def kinds(self, components: Sequence[Component]) -> tuple[np.ndarray, np.ndarray]:
        """v and c for each unit of the variances, as kinds by 2 by components; each pair's kind."""
        both = np.stack([self._covariances(components, 0, other) for other in (0, 1)], axis=1)
        scale = both[:, 0].max(axis=0)
        _, first, kinds = np.unique(np.round(both / scale, 9), True, True, axis=0)
        return both[first], kinds.ravel()

    def _covariances(self, components: Sequence[Component], one: int, other: int) -> np.ndarray:
        columns = []
        for part in components:
            left, right = part.codes[self.examples[:, one]], part.codes[self.examples[:, other]]
            related = left == right
            if part.root is not None:
                related = part.root[left].multiply(part.root[right]).sum(axis=1)
            columns.append(related * part.values[0, 0] ** 2)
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
        for kind, (own, shared) in enumerate(table):
            chosen = np.flatnonzero(kinds == kind)
            for sign in (1, -1):
                if (own + sign * shared > 1e-9 * own).any():
                    parts.append(_effect(pairs, chosen, sign, own.sum()))
                    mixing.append((own + sign * shared) / (2 * own.sum()))
        inner = AroundModes(rows.family, arrange(parts, rows, True), (1,) * len(parts), 1)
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


def _effect(pairs: Pairs, chosen: np.ndarray, sign: int, variance: float) -> Component:
    """One for each chosen pair, which its second person has with the sign."""
    people, count = 2 * len(pairs.examples), len(chosen)
    places = np.r_[2 * chosen, 2 * chosen + 1], np.tile(np.arange(count), 2)
    root = sparse.csr_array((np.repeat([1.0, sign], count), places), (people, count))
    # A lone person's absent partner would count as a cluster without rows.
    present, codes = np.unique(2 * pairs.codes + pairs.persons, return_inverse=True)
    values = np.full((len(codes), 1), np.sqrt(variance))
    return Component("", "", ("",), values, codes, pd.Index(present), root=root[present])
