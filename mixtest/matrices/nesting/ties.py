"""What a restriction ties, in words."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mixtest.matrices.random.components import Component
from mixtest.matrices.random.patterns import is_proportional

_GENERAL = "the simpler covariance suffices"
_BOTH = "and correlations are equal"


class Tied(NamedTuple):
    """A component, with its covariance matrix inside the null's range and at some of its `ends`."""

    part: Component
    matrix: np.ndarray
    ends: np.ndarray


def ties_in_words(tied: Sequence[Tied], count: int, absorbed: bool) -> str:
    """The words are specific only if they tell of all `count` parameters that the null lacks."""
    terms: dict[str, list[Tied]] = defaultdict(list)
    for one in tied:
        terms[one.part.label].append(one)
    phrases = [list(_of_a_term(parts)) for parts in terms.values()]
    found = {" and ".join(words for words, _ in own) for own in phrases}
    told = sum(lost for own in phrases for _, lost in own)
    if absorbed or "" in found or len(found) > 1 or told != count:
        return _GENERAL
    words = "".join(found).replace("are equal and correlations are equal", _BOTH)
    return words + "; no correlation is negative" * any(map(_kept_positive, tied))


def _of_a_term(parts: Sequence[Tied]) -> Iterator[tuple[str, int]]:
    """Phrases, each with the number of parameters that it takes."""
    variances = np.concatenate([one.matrix.diagonal() for one in parts])
    if len(variances) > 1 and _alike(variances / variances.max()):
        yield "variances are equal", len(variances) - 1
    if not len(correlations := _correlations(parts[0])):
        return
    free = 1 if parts[0].part.pattern else len(correlations)
    for value in (0, 1):
        if _alike(np.r_[correlations, value]):
            yield f"correlation is {value}" if free == 1 else f"correlations are {value}", free
            return
    if free > 1 and _alike(correlations):
        yield "correlations are equal", free - 1


def _correlations(one: Tied) -> np.ndarray:
    """Those that the full model estimates."""
    spreads, order = np.sqrt(one.matrix.diagonal()), len(one.matrix)
    found = (one.matrix / np.outer(spreads, spreads))[np.tril_indices(order, -1)]
    return found[:0] if is_proportional(one.part.size) else found


def _kept_positive(one: Tied) -> bool:
    """Whether the null estimates a correlation, and lets it be only 0 or more."""
    estimated = not any(_alike(np.r_[_correlations(one), value]) for value in (0, 1))
    return estimated and bool(one.ends.min() > -1e-7 * one.ends.max())


def _alike(values: np.ndarray) -> bool:
    return bool(np.ptp(values) < 1e-7)
