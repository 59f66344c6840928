"""Judging, on the matrices, how a smaller model's components sit inside a larger model's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mixtest.errors import MixtestError
from mixtest.matrices.identify import images, probe
from mixtest.matrices.linear import span, stacked
from mixtest.matrices.random.components import Component

_SAME = 1e-8


@dataclass(frozen=True, eq=False)
class Split:
    """A component of the full model, and what the null keeps of its covariance matrix.

    The effects that stay come first. `kept` lists them in blocks, within which they stay
    correlated. A shared component counts as the single effect 0.
    """

    component: Component
    kept: tuple[tuple[int, ...], ...]

    @property
    def dropped(self) -> range:
        """The effects whose variance vanishes."""
        return range(sum(map(len, self.kept)), self.component.size)

    @property
    def tested(self) -> list[tuple[int, int]]:
        """The parameters that vanish."""
        pairs = self.component.parameters
        return [(i, j) for i, j in pairs if not any(i in b and j in b for b in self.kept)]


def split_components(full: Sequence[Component], null: Sequence[Component]) -> tuple[Split, ...]:
    """A split for each component of the full model, or an error if the null is not nested."""
    inside: dict[Component, list[Component]] = {component: [] for component in full}
    for part in null:
        # The null's own spelling is the likeliest home, and so is tried first.
        candidates = sorted(
            full, key=lambda whole: (whole.group, whole.effects) != (part.group, part.effects)
        )
        home = next((whole for whole in candidates if _contains(whole, part)), None)
        if home is None:
            raise unmatched(full, null, f"the full model has nothing like its term {part.label}")
        inside[home].append(part)
    return tuple(_split(whole, parts) for whole, parts in inside.items())


def same_covariance(first: Component, second: Component) -> bool:
    """Whether two one-parameter components have proportional covariance matrices."""
    if first is second:
        return True
    vector = probe(len(first.codes))
    pair = np.column_stack([images(first, vector)[0], images(second, vector)[0]])
    return span(pair, _SAME).rank == 1


def not_nested(reason: str) -> MixtestError:
    return MixtestError(
        f"The null model is not nested in the full model: {reason}. The null must be the full "
        "model with something taken out; drop= is the simplest way to say what."
    )


def unmatched(full: Sequence[Component], null: Sequence[Component], reason: str) -> MixtestError:
    """The error for a null that is not the full model with some parameters at zero.

    It is still nested if each of its covariance matrices is a combination of the full model's.
    """
    enough = 2 + max(part.size for part in (*full, *null))
    vectors = (probe(len(null[0].codes), index) for index in range(enough))
    matrix = stacked(
        np.column_stack([image for part in (*full, *null) for image in images(part, vector)])
        for vector in vectors
    )
    if span(matrix, _SAME).kept.max() >= sum(len(part.parameters) for part in full):
        return not_nested(reason)
    return MixtestError(
        "The null model makes variances or covariances of the full model equal, as compound "
        "symmetry does. That is a nested model, but its test is not supported yet: a null may only "
        "set variances and covariances to zero."
    )


def _contains(whole: Component, part: Component) -> bool:
    if whole.size == 1:
        return part.size == 1 and same_covariance(whole, part)
    if part.shared and len(part.effects) > 1:
        return False
    ones = np.ones((len(whole.codes), 1))
    grouping = [replace(c, effects=("",), values=ones, shared=False) for c in (whole, part)]
    both = np.column_stack([whole.values, part.values])
    return same_covariance(*grouping) and span(both).rank == whole.size


def _split(whole: Component, parts: list[Component]) -> Split:
    if not parts:
        return Split(whole, ())
    count = sum(part.size for part in parts)
    overlap = not_nested(f"its terms for {whole.group} repeat one another")
    if whole.size == 1:
        if count > 1:
            raise overlap
        return Split(whole, ((0,),))
    # An unstructured covariance is the same model in any basis, so take one that starts with the
    # null's effects.
    values = np.column_stack([part.values for part in parts] + [whole.values])
    names = [name for part in (*parts, whole) for name in part.effects]
    chosen = span(values).kept
    if not np.array_equal(chosen[:count], np.arange(count)):
        raise overlap
    component = replace(whole, values=values[:, chosen], effects=tuple(names[j] for j in chosen))
    ends = np.cumsum([part.size for part in parts])
    blocks = [tuple(range(end - part.size, end)) for part, end in zip(parts, ends, strict=True)]
    return Split(component, tuple(blocks))
