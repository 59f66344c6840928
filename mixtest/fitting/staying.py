"""The null's components, and how their parameters enter the full model's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag

from mixtest.fitting.packing import congruence, pack, places, unpack
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.random.components import Component


@dataclass(frozen=True, eq=False)
class Staying:
    """The first `components` are `blocks` of effects of the splits, each with its split's place.

    Under a restriction those are the smooths alone, and the null's own random components follow.
    """

    hypothesis: Hypothesis
    blocks: tuple[tuple[int, list[int]], ...]
    components: tuple[Component, ...]

    @classmethod
    def of(cls, hypothesis: Hypothesis, held: Mapping[int, np.ndarray]) -> "Staying":
        """A component that is `held`, by its place, stays whole."""
        splits, own = hypothesis.splits, hypothesis.null.random if hypothesis.restriction else ()
        blocks = tuple(
            (place, list(block))
            for place, split in enumerate(splits)
            if split.component.smooth or not hypothesis.restriction
            for block in ([range(split.component.size)] if place in held else split.kept)
        )
        parts = tuple(_part(splits[place].component, block) for place, block in blocks)
        return cls(hypothesis, blocks, parts + own)

    def held(self, given: Mapping[int, np.ndarray]) -> dict[int, np.ndarray]:
        """Matrices by their places among the splits, by their places here."""
        return {own: given[place] for own, (place, _) in enumerate(self.blocks) if place in given}

    def lift(self, larger: Sequence[np.ndarray], smaller: Sequence[np.ndarray]) -> np.ndarray:
        """From its parameters to the splits', where each side has these whitenings."""
        rows, columns = (places([len(white) for white in side]) for side in (larger, smaller))
        found = np.zeros([spots[-1].stop if spots else 0 for spots in (rows, columns)])
        for (place, block), column, white in zip(self.blocks, columns, smaller, strict=False):
            loading = np.linalg.inv(larger[place])[:, block] @ white
            found[rows[place], column] = congruence(np.where(np.abs(loading) < 1e-14, 0, loading))
        if restriction := self.hypothesis.restriction:
            smooths, count = len(self.hypothesis.full.smooths), len(self.hypothesis.random_splits)
            into = turning(larger[smooths:], restriction.loadings[:count])
            out_of = turning(restriction.loadings[count:], smaller[len(self.blocks) :])
            own = into @ restriction.lift @ out_of
            own[np.abs(own) < 1e-11 * np.abs(own).max(axis=0, initial=0)] = 0
            found[smooths:, len(self.blocks) :] = own
        return found

    def raised(self, matrices: Sequence[np.ndarray]) -> list[np.ndarray]:
        """The splits' covariance matrices for those of its components."""
        return _mapped(self._in_own_units, matrices, self._sizes[0])

    def lowered(self, matrices: Sequence[np.ndarray]) -> list[np.ndarray]:
        """The inverse of `raised`."""
        return _mapped(np.linalg.pinv(self._in_own_units), matrices, self._sizes[1])

    @property
    def _sizes(self) -> tuple[list[int], list[int]]:
        larger = [split.component.size for split in self.hypothesis.splits]
        return larger, [part.size for part in self.components]

    @property
    def _in_own_units(self) -> np.ndarray:
        return self.lift(*([np.eye(size) for size in side] for side in self._sizes))


def _mapped(
    linear: np.ndarray, matrices: Sequence[np.ndarray], sizes: Sequence[int]
) -> list[np.ndarray]:
    point = linear @ np.concatenate([np.zeros(0), *map(pack, matrices)])
    return [unpack(point[place], size) for place, size in zip(places(sizes), sizes, strict=True)]


def turning(new: Sequence[np.ndarray], old: Sequence[np.ndarray]) -> np.ndarray:
    """From components' parameters under the old whitenings to those under the new."""
    turns = (np.linalg.solve(ours, theirs) for ours, theirs in zip(new, old, strict=True))
    return block_diag(np.zeros((0, 0)), *map(congruence, turns))


def _part(component: Component, block: list[int]) -> Component:
    if len(block) == component.size:
        return component
    effects = tuple(component.effects[j] for j in block)
    return replace(component, effects=effects, values=component.values[:, block])
