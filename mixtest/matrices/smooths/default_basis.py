"""Setting aside the options of `s()`, for the methods that fit no spline."""

from dataclasses import replace

from mixtest.formula.terms import Term
from mixtest.matrices.design import Design
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.linear import span
from mixtest.matrices.smooths.columns import Smooth
from mixtest.matrices.smooths.splines import choose_basis


def without_spline_options(hypothesis: Hypothesis) -> Hypothesis:
    """The same question with every smooth in the default basis.

    A basis brings its polynomial to the fixed columns, where a local fit would take the squares
    and higher powers for covariates. Columns that the formula spells out stay. So does a
    cyclic basis, which is part of the model: see `cyclic_objection`.
    """
    if not any(smooth.term.options for smooth in hypothesis.full.smooths):
        return hypothesis
    plain: dict[Term, Smooth] = {
        smooth.term: smooth
        if smooth.basis.period
        else replace(smooth, basis=choose_basis(smooth.label, smooth.t, {}))
        for smooth in hypothesis.full.smooths
    }
    full, null = _rebuilt(hypothesis.full, plain), _rebuilt(hypothesis.null, plain)
    joined = null.fixed + full.fixed
    return replace(
        hypothesis,
        full=full,
        null=null,
        tested_fixed=joined.take(span(joined.matrix).kept[null.span.rank :]),
        dropped_smooths=tuple(plain[smooth.term] for smooth in hypothesis.dropped_smooths),
    )


def cyclic_objection(design: Design) -> str | None:
    """Why a local linear fit cannot stand for the design's smooths."""
    cyclic = next((smooth.label for smooth in design.smooths if smooth.basis.period), None)
    return cyclic and f"fits local lines, which cannot join the ends of the cycle in {cyclic}"


def _rebuilt(design: Design, plain: dict[Term, Smooth]) -> Design:
    staying = [smooth for term, smooth in plain.items() if term in design.offered.sources]
    offered = design.offered.of(design.formula.fixed).with_polynomials(staying)
    fixed, found = offered.independent()
    smooths = tuple(plain[smooth.term] for smooth in design.smooths)
    return replace(design, offered=offered, fixed=fixed, span=found, smooths=smooths)
