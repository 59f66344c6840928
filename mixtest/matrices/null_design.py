"""A smaller model's matrices, on the rows and in the coding of a larger one."""

from dataclasses import replace

import numpy as np

from mixtest.errors import MixtestError
from mixtest.formula.terms import INTERCEPT, Formula, RandomTerm, SmoothTerm
from mixtest.matrices.coding import code
from mixtest.matrices.design import Design, total_offset
from mixtest.matrices.errors.terms import build_errors
from mixtest.matrices.evaluation.functions import Scope
from mixtest.matrices.fixed import offered_columns
from mixtest.matrices.nesting.splits import same_covariance
from mixtest.matrices.random.effects import RandomEffects, build_random
from mixtest.matrices.smooths.columns import Smooth, build_smooth


def null_design(full: Design, null: Formula, scope: Scope, polynomial_of: Smooth | None) -> Design:
    """The null's matrices, in which terms that stay keep the full model's coding."""
    rows = full.rows
    if not np.allclose(total_offset(null, rows), full.offset, rtol=1e-12, atol=0):
        raise MixtestError(
            "The two models' offsets differ. An offset stays in both: it is not tested."
        )
    smooths = {term: _matching_smooth(full, term, null, scope) for term in null.smooths}
    polynomials = [smooth.term for smooth in (*smooths.values(), polynomial_of) if smooth]
    offered = full.offered.of([*null.fixed, *polynomials])
    if new := [term for term in null.fixed if term not in full.formula.terms]:
        offered += offered_columns(*code(null.fixed, rows), []).of(new)
    fixed, found = (full.fixed, full.span) if offered is full.offered else offered.independent()
    terms = tuple(_matching_random(full, term, scope) for term in null.random)
    staying = tuple(dict.fromkeys(smooths.values()))
    errors = full.errors
    if null.errors != full.formula.errors:
        errors = build_errors(null, rows, scope, errors)
    return replace(
        full, formula=null, offered=offered, fixed=fixed, span=found,
        smooths=staying, terms=terms, errors=errors,
    )  # fmt: skip


def _matching_random(full: Design, term: RandomTerm, scope: Scope) -> RandomEffects:
    """The full model's own where it stays. Equal shares start from one common variance."""
    built = {random.term: random for random in full.terms}
    if term.equal_shares:
        term = RandomTerm((INTERCEPT,), term.group)
    if term in built:
        return built[term]
    own, whole = build_random(term, full.rows, scope), built.get(replace(term, removed=frozenset()))
    if whole is None or whole.components[0].pattern is None:
        return own
    # The range of a pattern's correlation depends on all its effects, the removed ones too.
    return replace(
        own, components=(replace(own.components[0], pattern=whole.components[0].pattern),)
    )


def _matching_smooth(full: Design, term: SmoothTerm, null: Formula, scope: Scope) -> Smooth:
    """The full model's smooth that the term stands for, or else the term's own."""
    for smooth in full.smooths:
        if smooth.term == term:
            return smooth
    own = build_smooth(term, null, full.rows, scope)
    return next((s for s in full.smooths if same_covariance(s.component, own.component)), own)
