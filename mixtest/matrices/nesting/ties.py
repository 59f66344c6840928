"""What a restriction ties, in words."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from mixtest.matrices.random.components import Component
from mixtest.matrices.random.patterns import is_proportional

_GENERAL = "the simpler covariance suffices"
_BOTH = "and correlations are equal"


def ties_in_words(tied: Sequence[tuple[Component, np.ndarray]], absorbed: bool) -> str:
    """From the tied components' covariance matrices at an arbitrary point of the null."""
    terms: dict[str, list[tuple[Component, np.ndarray]]] = defaultdict(list)
    for pair in tied:
        terms[pair[0].label].append(pair)
    found = {" and ".join(_of_a_term(parts)) for parts in terms.values()}
    if absorbed or "" in found or len(found) > 1:
        return _GENERAL
    return "".join(found).replace("are equal and correlations are equal", _BOTH)


def _of_a_term(parts: Sequence[tuple[Component, np.ndarray]]) -> Iterator[str]:
    variances = np.concatenate([matrix.diagonal() for _, matrix in parts])
    if len(variances) > 1 and _alike(variances / variances.max()):
        yield "variances are equal"
    part, matrix = parts[0]
    if len(matrix) == 1 or is_proportional(part.size):
        return
    spreads = np.sqrt(matrix.diagonal())
    correlations = (matrix / np.outer(spreads, spreads))[np.tril_indices(len(matrix), -1)]
    single = len(correlations) == 1 or part.pattern is not None
    for value in (0, 1):
        if _alike(np.r_[correlations, value]):
            yield f"correlation is {value}" if single else f"correlations are {value}"
            return
    if not single and _alike(correlations):
        yield "correlations are equal"


def _alike(values: np.ndarray) -> bool:
    return bool(np.ptp(values) < 1e-7)
