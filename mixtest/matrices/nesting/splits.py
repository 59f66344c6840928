"""Nulls that set some of the full model's variances and covariances to zero."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mixtest.errors import MixtestError
from mixtest.matrices.identify import images, probe
from mixtest.matrices.linear import span
from mixtest.matrices.nesting.spans import SAME
from mixtest.matrices.random.components import Component
from mixtest.matrices.random.patterns import dimension


@dataclass(frozen=True, eq=False)
class Split:
    """A component of the full model, and what the null keeps of its covariance matrix.

    The effects that stay come first. `kept` lists them in blocks, within which they stay
    correlated. A shared component counts as the single effect 0. If it is `restricted`, the null
    also ties what it keeps.
    """

    component: Component
    kept: tuple[tuple[int, ...], ...]
    restricted: bool = False

    @property
    def free(self) -> int:
        """The number of parameters that it keeps."""
        pattern = self.component.pattern
        return sum(dimension(pattern.of_order(len(b)) if pattern else len(b)) for b in self.kept)

    @property
    def involved(self) -> list[int]:
        """The effects of which the null changes something."""
        return sorted(range(self.component.size) if self.restricted else dict(self.tested))

    @property
    def dropped(self) -> range:
        """The effects whose variance vanishes."""
        return range(sum(map(len, self.kept)), self.component.size)

    @property
    def tested(self) -> list[tuple[int, int]]:
        """The parameters that vanish."""
        pairs = self.component.parameters
        return [(i, j) for i, j in pairs if not any(i in b and j in b for b in self.kept)]

    def staying(self, matrix: np.ndarray) -> np.ndarray:
        """A covariance matrix of the component, less the entries that vanish."""
        found = np.zeros_like(matrix)
        for block in self.kept:
            found[np.ix_(block, block)] = matrix[np.ix_(block, block)]
        return found


def split_components(
    full: Sequence[Component], null: Sequence[Component]
) -> tuple[Split, ...] | None:
    """A split for each component of the full model, or None if zeros do not make the null."""
    inside: dict[Component, list[Component]] = {component: [] for component in full}
    for part in null:
        # The null's own spelling is the likeliest home, and so is tried first.
        candidates = sorted(
            full, key=lambda whole: (whole.group, whole.effects) != (part.group, part.effects)
        )
        home = next((whole for whole in candidates if _contains(whole, part)), None)
        if home is None:
            return None
        inside[home].append(part)
    splits = [_split(whole, parts) for whole, parts in inside.items()]
    return None if None in splits else tuple(filter(None, splits))


def same_covariance(first: Component, second: Component) -> bool:
    """Whether two one-parameter components have proportional covariance matrices."""
    if first is second:
        return True
    vector = probe(len(first.codes))
    pair = np.column_stack([images(first, vector)[0], images(second, vector)[0]])
    return span(pair, SAME).rank == 1


def not_nested(reason: str) -> MixtestError:
    return MixtestError(
        f"The null model is not nested in the full model: {reason}. The null must be the full "
        "model with something taken out; drop= is the simplest way to say what."
    )


def _contains(whole: Component, part: Component) -> bool:
    if whole.size > 1 and (whole.pattern or (part.pattern and part.size > 1)):
        return whole is part
    if whole.size == 1:
        return part.size == 1 and same_covariance(whole, part)
    if part.shared and len(part.effects) > 1:
        return False
    ones = np.ones((len(whole.codes), 1))
    grouping = [replace(c, effects=("",), values=ones, shared=False) for c in (whole, part)]
    both = np.column_stack([whole.values, part.values])
    return same_covariance(*grouping) and span(both).rank == whole.size


def _split(whole: Component, parts: list[Component]) -> Split | None:
    if not parts:
        return Split(whole, ())
    count = sum(part.size for part in parts)
    if whole.size == 1 or whole.pattern:
        return Split(whole, (tuple(range(count)),)) if count == whole.size else None
    # An unstructured covariance is the same model in any basis, so take one that starts with the
    # null's effects.
    values = np.column_stack([part.values for part in parts] + [whole.values])
    names = [name for part in (*parts, whole) for name in part.effects]
    chosen = span(values).kept
    if not np.array_equal(chosen[:count], np.arange(count)):
        return None
    component = replace(whole, values=values[:, chosen], effects=tuple(names[j] for j in chosen))
    ends = np.cumsum([part.size for part in parts])
    blocks = [tuple(range(end - part.size, end)) for part, end in zip(parts, ends, strict=True)]
    return Split(component, tuple(blocks))
