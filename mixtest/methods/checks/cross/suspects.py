"""The error terms that could explain what a test has found."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from mixtest.formula.expression import Expression
from mixtest.formula.parse import parse
from mixtest.formula.terms import (
    INTERCEPT,
    Additive,
    Correlation,
    Grouping,
    Product,
    RandomTerm,
    Spread,
)
from mixtest.matrices.data import values
from mixtest.matrices.data.rows import Rows
from mixtest.matrices.design import Design
from mixtest.matrices.errors.series import Series
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.random.clusters import refines
from mixtest.matrices.random.effects import group_labels
from mixtest.methods.checks.base import once

# With fewer different times in a group, no correlation can be seen to fall with the lag.
_FEWEST_TIMES = 3


def serial_terms(hypothesis: Hypothesis) -> list[Correlation]:
    """`ar1` in each numeric column behind a tested slope or smooth, if errors are independent."""
    full = hypothesis.full
    if full.errors.series is not None:
        return []
    groupings = tuple(filter(None, map(_grouping, full.formula.random)))
    wanted: list[tuple[Expression, tuple[Product | None, ...], Grouping | None]] = []
    for term, effect in tested_slopes(hypothesis):
        wanted += [(factor, groupings, term.group) for factor in effect.factors]
    for smooth in hypothesis.dropped_smooths:
        by = smooth.term.by if smooth.levels is not None else None
        alone = (Product((by,)) if by else None,)
        wanted.append((smooth.term.variable, groupings if full.terms else alone, None))
    found = (once(full, ("ar1", one), partial(_series_of, own_rows(full), *one)) for one in wanted)
    return list(dict.fromkeys(chain.from_iterable(found)))


def spread_term(hypothesis: Hypothesis) -> Spread | None:
    """`spread` in the tested slopes, smooths and fixed terms that the formula's errors lack."""
    formula, series = hypothesis.full.formula, hypothesis.full.errors.series
    effects = [effect for _, effect in tested_slopes(hypothesis)]
    for term in (*hypothesis.tested_fixed.sources, *(s.term for s in hypothesis.dropped_smooths)):
        own = (Product((part,)) for part in term.expressions())
        effects += [term] if isinstance(term, Product) else own
    known = [e for term in formula.errors if isinstance(term, Spread) for e in term.effects]
    new = tuple(effect for effect in dict.fromkeys(effects) if effect not in (INTERCEPT, *known))
    return Spread(new) if new and (series is None or series.visits is None) else None


def with_nugget(term: Correlation) -> Correlation:
    return _parsed(f"{term.label[:-1]}, nugget=True)")


def tested_slopes(hypothesis: Hypothesis) -> Iterator[tuple[RandomTerm, Product]]:
    """The random slopes whose variance vanishes, or, if no variance does, a covariance."""
    splits = iter(hypothesis.random_splits)
    for random in hypothesis.full.terms:
        sources = dict(zip(random.coding.names, random.coding.sources, strict=True))
        for split in (next(splits) for _ in random.components):
            tested = split.component.effects[split.dropped.start if split.dropped else 0 :]
            for name in tested if split.tested else ():
                if (effect := sources.get(name, INTERCEPT)) != INTERCEPT:
                    yield random.term, effect


def own_rows(design: Design) -> Rows:
    """The model's rows, in which evaluating more leaves no note."""
    return replace(design.rows, notes=[], learned=dict(design.rows.learned))


def _grouping(term: RandomTerm) -> Product | None:
    group = term.group
    if not isinstance(group, Additive):
        return Product(tuple(group.expressions()))
    return Product((group.pair, group.person)) if group.person else None


def _series_of(
    rows: Rows, variable: Expression, groupings: Sequence[Product | None], outer: Grouping | None
) -> list[Correlation]:
    """Time is a column as it stands, whatever function of it has the slope."""
    if values.is_categorical(rows.value(variable)):
        return []
    codes = None if outer is None else group_labels(outer, rows).codes
    times = map(Expression.column, rows.used_by(variable))
    return [term for time in times if (term := _ar1(rows, time, groupings, codes))]


def _ar1(
    rows: Rows, time: Expression, groupings: Sequence[Product | None], outer: np.ndarray | None
) -> Correlation | None:
    """Within the finest grouping, inside the `outer` one, in which time goes on."""
    if values.is_categorical(rows.value(time)):
        return None
    times, options = values.numbers(rows, time, "a time"), []
    for group in dict.fromkeys(groupings):
        codes = group_labels(group, rows).codes if group else np.zeros(len(rows), int)
        term = _parsed(f"ar1({time.label} | {group.label})" if group else f"ar1({time.label})")
        if outer is None or refines(codes, outer):
            fresh = Series(term, codes, times).gaps > 0
            if np.bincount(codes, fresh).max() >= _FEWEST_TIMES:
                options.append((codes.max(), term if fresh.all() else with_nugget(term)))
    return max(options, key=lambda option: (option[0], option[1].label))[1] if options else None


def _parsed(text: str) -> Correlation:
    """From the very text that a note asks the user to type."""
    term = parse(f"~ {text}", {}).errors[0]
    assert isinstance(term, Correlation)
    return term
