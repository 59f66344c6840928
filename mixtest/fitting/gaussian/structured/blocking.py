"""Which random terms are eliminated cluster by cluster, together with the errors' groups."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from mixtest.fitting.errors.model import ErrorModel
from mixtest.matrices.random.clusters import linked
from mixtest.matrices.random.components import Component


@dataclass(frozen=True, eq=False)
class Blocking:
    """The cluster of each row, and of each of the `factors` of each `blocked` component."""

    blocked: tuple[Component, ...]
    codes: np.ndarray
    factors: list[np.ndarray]

    @classmethod
    def of(cls, blocked: Sequence[Component], errors: ErrorModel) -> "Blocking":
        series, parts = errors.errors.series, list(blocked)
        if series is not None:
            levels = pd.RangeIndex(series.groups.max() + 1)
            parts.append(Component("", "", ("",), np.empty((0, 1)), series.groups, levels))
        codes, factors = linked(parts) if parts else (np.arange(errors.count), [])
        return cls(tuple(blocked), codes, factors[: len(blocked)])

    @cached_property
    def sizes(self) -> np.ndarray:
        """Each cluster's rows. One may have none."""
        return np.bincount(
            self.codes, minlength=max((f.max() + 1 for f in self.factors), default=0)
        )

    @cached_property
    def counts(self) -> np.ndarray:
        """The factors of each component in each cluster."""
        found = [np.bincount(where, minlength=len(self.sizes)) for where in self.factors]
        return np.array(found, dtype=int).reshape(len(found), len(self.sizes))

    @cached_property
    def slots(self) -> list[np.ndarray]:
        """For each component, each factor's place among those of its cluster."""
        return [pd.Series(where).groupby(where).cumcount().to_numpy() for where in self.factors]

    @property
    def widths(self) -> np.ndarray:
        """Each cluster's columns of Z."""
        return np.array([len(part.effects) for part in self.blocked], dtype=int) @ self.counts


def choose_blocking(components: Sequence[Component], rank: int, errors: ErrorModel) -> Blocking:
    """From the widest down, each grouping that is cheaper inside the clusters than outside."""
    grouped = sorted((part for part in components if not part.smooth), key=lambda part: -part.width)
    full = rank + sum(part.width for part in components if part.smooth)

    def cost(blocking: Blocking) -> float:
        outside = [part for part in grouped if part not in blocking.blocked]
        rest, widths = sum(part.width for part in outside), blocking.widths.astype(float)
        entries = sum(
            len(part.effects) * (1 if part.root is None else part.root.nnz / len(part.levels))
            for part in outside
        )
        local = widths + full + np.minimum(blocking.sizes * entries, rest)
        return float(blocking.sizes @ local**2 + (widths**3).sum() + 0.3 * (rest + full) ** 3)

    everything = Blocking.of([part for part in components if not part.smooth], errors)
    if everything.counts.max(initial=0) <= 2:
        return everything
    best = Blocking.of([], errors)
    for part in grouped:
        chosen = [one for one in components if one in (*best.blocked, part)]
        best = min(best, Blocking.of(chosen, errors), key=cost)
    return min(best, everything, key=cost)
