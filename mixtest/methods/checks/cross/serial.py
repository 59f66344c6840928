"""The `ar1` terms that could explain a slope or a curve."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from mixtest.formula.expression import Expression
from mixtest.formula.parse import parse
from mixtest.formula.terms import Correlation, Grouping, Product, SmoothTerm, Twins, uncoded
from mixtest.matrices.data import values
from mixtest.matrices.design import Design
from mixtest.matrices.errors.series import Series
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.random.clusters import refines
from mixtest.matrices.random.groups import group_labels
from mixtest.methods.checks.base import once
from mixtest.methods.checks.cross.suspects import own_rows, tested_slopes

# With fewer different times in a group, no correlation can be seen to fall with the lag.
_FEWEST_TIMES = 3
# Rows without groups are no series if, on average, more of them than this share a time.
_MOST_REPLICATES = 3
# The share of equal steps from which all rows are one series, whatever their groups.
_REGULAR = 0.75


def serial_terms(hypothesis: Hypothesis) -> list[Correlation]:
    """`ar1` in each numeric column behind a tested slope or smooth, if errors are independent."""
    full, found = hypothesis.full, []
    if full.errors.series is None:
        slopes = tested_slopes(hypothesis)
        wanted: list[tuple[Expression, Grouping | SmoothTerm]]
        wanted = [(factor, term.group) for term, effect in slopes for factor in effect.factors]
        wanted += [(smooth.term.variable, smooth.term) for smooth in hypothesis.dropped_smooths]
        for one in wanted:
            found += once(full, ("ar1", one), partial(_terms, full, *one))
    return list(dict.fromkeys(found))


def with_nugget(term: Correlation) -> Correlation:
    return _parsed(f"{term.label[:-1]}, nugget=True)")


def _terms(design: Design, variable: Expression, of: Grouping | SmoothTerm) -> list[Correlation]:
    """Time is a column as it stands, whatever function of it has the slope or the curve."""
    rows, found = own_rows(design), []
    for time in map(Expression.column, rows.used_by(variable)):
        if not any(values.is_categorical(rows.value(one)) for one in (variable, time)):
            if isinstance(of, SmoothTerm):
                series = _under_a_curve(design, time, of)
            else:
                series = _in_groups(design, time, group_labels(of, rows).codes)
            if series is not None:
                found.append(series.term if series.gaps.all() else with_nugget(series.term))
    return found


def _in_groups(design: Design, time: Expression, outer: np.ndarray | None = None) -> Series | None:
    """Within the finest random grouping, inside the `outer` one, in which time goes on."""
    options = [
        series
        for series in (_series(design, time, group) for group in dict.fromkeys(_groupings(design)))
        if _goes_on(series) and (outer is None or refines(series.groups, outer))
    ]
    return max(options, key=lambda one: (one.groups.max(), one.term.label), default=None)


def _under_a_curve(design: Design, time: Expression, smooth: SmoothTerm) -> Series | None:
    """Without random terms, a fixed factor that separates tied times may name the series."""
    whole = _series(design, time, None)
    if design.terms and not (
        whole.gaps.all() and np.mean(whole.gaps == whole.usual_gap) > _REGULAR
    ):
        return _in_groups(design, time)
    if not whole.gaps.all():
        rows, parts = own_rows(design), [f for term in design.formula.fixed for f in term.factors]
        factors = [
            f for f in filter(None, [smooth.by, *parts]) if values.is_categorical(rows.value(f))
        ]
        options = [_series(design, time, Product((uncoded(factor),))) for factor in factors]
        if options := [series for series in options if series.gaps.all() and _goes_on(series)]:
            return min(options, key=lambda one: (one.groups.max(), one.term.label))
    enough = _MOST_REPLICATES * np.count_nonzero(whole.gaps) >= design.n_obs
    return whole if enough and _goes_on(whole) else None


def _groupings(design: Design) -> Iterator[Product]:
    for group in (term.group for term in design.formula.random):
        if not isinstance(group, Twins):
            yield Product(tuple(group.expressions()))
        elif group.person is not None:
            yield Product((group.pair, group.person))


def _series(design: Design, time: Expression, group: Product | None) -> Series:
    rows = own_rows(design)
    codes = group_labels(group, rows).codes if group else np.zeros(len(rows), int)
    term = _parsed(f"ar1({time.label} | {group.label})" if group else f"ar1({time.label})")
    return Series(term, codes, values.numbers(rows, time, "a time"))


def _goes_on(series: Series) -> bool:
    return bool(np.bincount(series.groups, series.gaps > 0).max() >= _FEWEST_TIMES)


def _parsed(text: str) -> Correlation:
    """From the very text that a note asks the user to type."""
    term = parse(f"~ {text}", {}).errors[0]
    assert isinstance(term, Correlation)
    return term
