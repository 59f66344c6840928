"""What a test has found, and the `spread` that could explain it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from mixtest.formula.terms import INTERCEPT, Product, RandomTerm, Spread
from mixtest.matrices.coding import code
from mixtest.matrices.data.rows import Rows
from mixtest.matrices.design import Design
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.linear import span
from mixtest.matrices.random.curves import Bends
from mixtest.methods.checks.base import once

_MOST_SPREAD_COLUMNS = 12


def spread_term(hypothesis: Hypothesis) -> Spread | None:
    """`spread` in the tested slopes, smooths and fixed terms that the formula's errors lack."""
    full, effects = hypothesis.full, [effect for _, effect in tested_slopes(hypothesis)]
    for term in (*hypothesis.tested_fixed.sources, *(s.term for s in hypothesis.dropped_smooths)):
        own = (Product((part,)) for part in term.expressions())
        effects += [term] if isinstance(term, Product) else own
    new = tuple(effect for effect in dict.fromkeys(effects) if effect != INTERCEPT)
    if not new or (full.errors.series is not None and full.errors.series.visits is not None):
        return None
    return once(full, ("spread", new), partial(_further_spread, full, new))


def tested_slopes(hypothesis: Hypothesis) -> Iterator[tuple[RandomTerm, Product]]:
    """The random slopes whose variance vanishes or is tied, or else whose covariance vanishes."""
    splits = iter(hypothesis.random_splits)
    for random in hypothesis.full.terms:
        sources = dict(zip(random.coding.names, random.coding.sources, strict=True))
        for split in (next(splits) for _ in random.components):
            first = split.dropped.start if split.dropped and not split.restricted else 0
            for name in split.component.effects[first:] if split.involved else ():
                if (effect := sources.get(name, INTERCEPT)) != INTERCEPT:
                    yield random.term, effect


def noun(hypothesis: Hypothesis) -> str:
    """What is tested, in a word."""
    if hypothesis.restriction:
        return "difference"
    splits = [split for split in hypothesis.random_splits if split.tested]
    if not splits:
        return "curve" if hypothesis.dropped_smooths else "effect"
    if not hypothesis.variance_count:
        return "covariance"
    dropped = [split.component.effects[j] for split in splits for j in split.dropped]
    if "Intercept" in dropped:
        return "term"
    return "random curve" if any(isinstance(s.component, Bends) for s in splits) else "slope"


def own_rows(design: Design) -> Rows:
    """The model's rows, in which evaluating more leaves no note."""
    return replace(design.rows, notes=[], learned=dict(design.rows.learned))


def _further_spread(design: Design, effects: tuple[Product, ...]) -> Spread | None:
    """In those effects that add a few columns to the formula's own spread."""
    rows, own, chosen = own_rows(design), design.errors.spread, []
    known = span(np.column_stack([np.ones(design.n_obs), *(own.matrix.T if own else ())])).basis
    for effect in effects:
        wider = span(np.hstack([known, code([INTERCEPT, effect], rows)[1]]), 1e-8).basis
        if 0 < wider.shape[1] - known.shape[1] <= _MOST_SPREAD_COLUMNS:
            known = wider
            chosen.append(effect)
    return Spread(tuple(chosen)) if chosen else None
