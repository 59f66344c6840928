"""A test of a random curve's bends again, with its intercept and its slope correlated.

The term leaves that covariance out, and where there is one, the bends partly stand in for it.
"""

from dataclasses import replace

import numpy as np

from mixtest.formula.smooth_calls import RandomCurve
from mixtest.formula.terms import RandomTerm
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.nesting.splits import Split
from mixtest.matrices.random.components import Component
from mixtest.matrices.random.effects import RandomEffects


def bent_curve(hypothesis: Hypothesis) -> RandomEffects | None:
    """A random curve whose bends are tested while its uncorrelated intercept and slope stay."""
    tested = [part for part, split in _splits(hypothesis).items() if not split.kept]
    for random in hypothesis.full.terms:
        is_curve = isinstance(random.term, RandomCurve)
        if is_curve and random.components[-1] in tested and all(_line(hypothesis, random)):
            return random
    return None


def with_covariance(hypothesis: Hypothesis) -> Hypothesis:
    """The same question with the line of its `bent_curve` as one component."""
    random = bent_curve(hypothesis)
    assert random is not None and hypothesis.restriction is None
    level, slope = _line(hypothesis, random)
    assert level is not None and slope is not None
    values = np.hstack([level.values, slope.values])
    line = replace(level, effects=level.effects + slope.effects, values=values)
    terms = []
    for term in hypothesis.full.terms:
        parts = tuple(line if one is level else one for one in term.components if one is not slope)
        terms += [replace(term, components=parts)] * bool(parts)
    splits = tuple(
        Split(line, ((0, 1),)) if part is level else split
        for part, split in _splits(hypothesis).items()
        if part is not slope
    )
    full = replace(hypothesis.full, terms=tuple(terms))
    return replace(hypothesis, full=full, random_splits=splits)


def _splits(hypothesis: Hypothesis) -> dict[Component, Split]:
    """By the terms' own components, of which a weighted split holds a copy."""
    return dict(zip(hypothesis.full.random, hypothesis.random_splits, strict=True))


def _line(hypothesis: Hypothesis, curve: RandomEffects) -> list[Component | None]:
    """Its lone intercept and its lone slope, if they stay. Any term may bring them."""
    group = curve.components[-1].group
    staying = (part for part, split in _splits(hypothesis).items() if split.kept)
    by_effects = {part.effects: part for part in staying if part.group == group}
    return [by_effects.get((name,)) for name in curve.coding.names[:2]]


def uncorrelated_line_notes(hypothesis: Hypothesis) -> list[str]:
    """For a test that is not repeated with that covariance."""
    if (random := bent_curve(hypothesis)) is None:
        return []
    return [
        "Each level's intercept and slope are taken as uncorrelated, and a correlation can look "
        f"like this random curve. {covariance_advice(random)}"
    ]


def covariance_advice(random: RandomEffects) -> str:
    term = random.term
    apart = replace(term, removed=frozenset(term.coded))
    return f"Write it as {RandomTerm(term.coded, term.group).label} + {apart.label}."
