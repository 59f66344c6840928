"""A test of a random curve's bends again, with its intercept and its slope correlated.

The term leaves that covariance out, and where there is one, the bends partly stand in for it.
"""

from dataclasses import replace

import numpy as np

from mixtest.formula.smooth_calls import RandomCurve
from mixtest.formula.terms import RandomTerm
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.nesting.splits import Split
from mixtest.matrices.random.effects import RandomEffects


def bent_curve(hypothesis: Hypothesis) -> RandomEffects | None:
    """A random curve whose bends are tested while its whole line stays."""
    splits = iter(hypothesis.random_splits)
    for random in hypothesis.full.terms:
        staying = [bool(next(splits).kept) for _ in random.components]
        if isinstance(random.term, RandomCurve) and staying == [True, True, False]:
            return random
    return None


def with_covariance(hypothesis: Hypothesis) -> Hypothesis:
    """The same question with the line of its `bent_curve` as one component."""
    random = bent_curve(hypothesis)
    assert random is not None and hypothesis.restriction is None
    level, slope, bends = random.components
    values = np.hstack([level.values, slope.values])
    line = replace(level, effects=level.effects + slope.effects, values=values)
    joined, full = replace(random, components=(line, bends)), hypothesis.full
    splits, at = hypothesis.random_splits, full.random.index(level)
    return replace(
        hypothesis,
        full=replace(full, terms=tuple(joined if one is random else one for one in full.terms)),
        random_splits=(*splits[:at], Split(line, ((0, 1),)), *splits[at + 2 :]),
    )


def covariance_advice(random: RandomEffects) -> str:
    term = random.term
    apart = replace(term, removed=frozenset(term.coded))
    return f"Write it as {RandomTerm(term.coded, term.group).label} + {apart.label}."
