"""The hypotheses that a formula suggests."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from mixtest.errors import MixtestError
from mixtest.formula.parse import without
from mixtest.formula.smooth_calls import RandomCurve
from mixtest.formula.terms import INTERCEPT, Formula, Heritability, RandomTerm, Weights
from mixtest.matrices.design import Design
from mixtest.matrices.linear import span
from mixtest.matrices.random.strata import Strata
from mixtest.matrices.smooths.columns import Smooth


def default_nulls(design: Design) -> Iterator[tuple[str, Formula, Smooth | None]]:
    """The rows of the default table: a term, its null, and a smooth whose polynomial stays."""
    formula = design.formula
    for smooth in design.smooths:
        yield smooth.label, without(formula, [smooth.term]), None
        if not _adds_no_column(design, smooth):
            yield smooth.label, without(formula, [smooth.term]), smooth
    for random in formula.random:
        if isinstance(random, RandomCurve):
            yield random.label, without(formula, [random]), None
            if random.effects:
                bends = replace(random, removed=frozenset(random.coded))
                yield random.label, without(formula, [bends]), None
            continue
        slopes = [effect for effect in random.effects if effect != INTERCEPT]
        if len(random.effects) > 1 and random.structure != "shared":
            for slope in slopes:
                single = replace(random, coded=(slope,), structure="correlated")
                yield single.label, without(formula, [single]), None
        yield random.label, without(formula, [random]), None
    for term in formula.errors:
        if not isinstance(term, Weights):
            yield term.label, without(formula, [term]), None
    # These come last, since programs may know the other rows by their places.
    for random in formula.random:
        apart = random.structure == "independent" and not isinstance(random, RandomCurve)
        if apart and INTERCEPT in random.effects[:-1]:
            single = RandomTerm((INTERCEPT,), random.group)
            yield single.label, without(formula, [single]), None
    for random in formula.random:
        if random.by is not None:
            yield *_without_by(design, random, Heritability(random.by)), None


def _without_by(design: Design, random: RandomTerm, asked: Heritability) -> tuple[str, Formula]:
    """Equal heritabilities, if this is their term and the groups have one each; else variances."""
    formula = design.formula
    with suppress(MixtestError):  # no term with this `by` is genetic
        null = without(formula, [asked])
        obstacle = Strata.of(design, asked.by.label).obstacle(design)
        if random not in null.terms and design.family.has_shares and not obstacle:
            return asked.label, null
    common = RandomTerm((INTERCEPT,), random.group)
    terms = tuple(common if term == random else term for term in formula.terms)
    return random.label, replace(formula, terms=terms)


def _adds_no_column(design: Design, smooth: Smooth) -> bool:
    """Whether other terms bring a cycle's constant, so that its two rows would be one test."""
    if smooth.basis.period is None:
        return False
    others = design.offered.of([term for term in design.formula.terms if term != smooth.term])
    return span(others.matrix).rank == design.span.rank
