"""The hypotheses that a formula suggests."""

from collections.abc import Iterator
from dataclasses import replace

from mixtest.formula.parse import without
from mixtest.formula.terms import INTERCEPT, Formula, RandomTerm, Weights
from mixtest.matrices.design import Design
from mixtest.matrices.random.structures import equality_nulls
from mixtest.matrices.smooths.columns import Smooth


def default_nulls(design: Design) -> Iterator[tuple[str, Formula, Smooth | None]]:
    """The rows of the default table: a term, its null, and a smooth whose polynomial stays."""
    formula = design.formula
    for smooth in design.smooths:
        yield smooth.label, without(formula, [smooth.term]), None
        yield smooth.label, without(formula, [smooth.term]), smooth
    for random in formula.random:
        slopes = [effect for effect in random.effects if effect != INTERCEPT]
        if len(random.effects) > 1 and random.structure in (
            "correlated",
            "independent",
            "compound",
        ):
            for slope in slopes:
                single = replace(random, coded=(slope,), structure="correlated")
                yield single.label, without(formula, [single]), None
        yield random.label, without(formula, [random]), None
    for term in formula.errors:
        if not isinstance(term, Weights):
            yield term.label, without(formula, [term]), None
    # These come last, since programs may know the other rows by their places.
    for random in formula.random:
        if random.structure == "independent" and INTERCEPT in random.effects[:-1]:
            single = RandomTerm((INTERCEPT,), random.group)
            yield single.label, without(formula, [single]), None
    for label, null in equality_nulls(formula):
        yield label, null, None
