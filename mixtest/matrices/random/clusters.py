"""The independent clusters that a set of random components makes."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from mixtest.matrices.random.components import Component


def clusters_of(components: Sequence[Component]) -> np.ndarray:
    """A code for each row. Rows with different codes share no random effect."""
    return linked(components)[0]


def refines(codes: np.ndarray, values: np.ndarray) -> bool:
    """Whether rows with the same code have the same value."""
    example = np.zeros(codes.max() + 1, dtype=values.dtype)
    example[codes] = values
    return bool((example[codes] == values).all())


def same_groups(first: np.ndarray, second: np.ndarray) -> bool:
    """Whether two sets of codes group the rows alike."""
    return refines(first, second) and refines(second, first)


def linked(components: Sequence[Component]) -> tuple[np.ndarray, list[np.ndarray]]:
    """The cluster of each row, and of each factor of each component."""
    first = components[0]
    if all(part.root is None and np.array_equal(part.codes, first.codes) for part in components):
        return first.codes, [np.arange(first.factors)] * len(components)
    from scipy.sparse.csgraph import connected_components

    # The nodes are every component's levels, and then its factors if they differ from its levels.
    count, edges, factors = 0, [], []
    for part in components:
        edges.append((first.codes, count + part.codes))
        if part.root is not None:
            entries = part.root.tocoo()
            edges.append((count + entries.row, count + len(part.levels) + entries.col))
            count += len(part.levels)
        factors.append(slice(count, count + part.factors))
        count += part.factors
    starts, ends = (np.concatenate(side) for side in zip(*edges, strict=True))
    graph = sparse.csr_array((np.ones(len(starts), dtype=bool), (starts, ends)), (count, count))
    codes = connected_components(graph, directed=False)[1].astype(np.intp)
    return codes[first.codes], [codes[place] for place in factors]
