"""From a random term's effects to its components, by the structure of its covariance."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from mixtest import limits
from mixtest.errors import MixtestError, listing
from mixtest.formula.expression import Expression
from mixtest.formula.parse import without
from mixtest.formula.terms import INTERCEPT, Formula, Heritability, Product, RandomTerm
from mixtest.matrices.coding import code
from mixtest.matrices.data.rows import Rows
from mixtest.matrices.data.values import labels
from mixtest.matrices.linear import summing
from mixtest.matrices.random.components import Component
from mixtest.matrices.random.patterns import Pattern, Proportional


def coded_effects(term: RandomTerm, rows: Rows) -> tuple[Product, ...]:
    """The effects to code. A `by` is always categorical."""
    if term.by is None:
        return term.coded
    count = len(labels(rows, term.by).levels)
    if not 1 < count <= limits.CORRELATED_EFFECTS:
        raise MixtestError(
            f"{term.label}: {term.by.label} has {count:,} value{'s' * (count > 1)}, and by= takes "
            f"a column of 2 to {limits.CORRELATED_EFFECTS} groups."
        )
    if term.by.label in code(term.coded, rows)[0].levels:
        return term.coded
    return (Product((Expression.parse(f"C({term.by.label})"),)),)


def structured(term: RandomTerm, whole: Component) -> tuple[Component, ...]:
    """The components of a term whose effects are those of `whole`."""
    if term.structure == "shared":
        return (replace(whole, shared=True),)
    if term.by is not None:
        whole = replace(whole, by=term.by.label)
        return (replace(whole, pattern=Proportional),) if _straddles(whole) else _apart(whole)
    if term.structure == "independent":
        return _apart(whole)
    # Two effects have one correlation anyway.
    if term.structure == "compound" and whole.size > 2:
        whole = replace(whole, pattern=Pattern)
    if whole.size > 1:
        _check_correlated(whole)
    return (whole,)


def equality_nulls(formula: Formula) -> Iterator[tuple[str, Formula]]:
    """For each term with a `by`, the null in which its levels do not differ."""
    for term in formula.random:
        if term.by is None:
            continue
        question = Heritability(term.by)
        try:
            null = without(formula, [question])
        except MixtestError:  # no term of this `by` is genetic
            null = formula
        if term in null.terms:
            common = RandomTerm((INTERCEPT,), term.group)
            terms = tuple(common if one == term else one for one in formula.terms)
            yield term.label, replace(formula, terms=terms)
        else:
            yield question.label, null


def _apart(whole: Component) -> tuple[Component, ...]:
    if whole.size == 1:
        return (whole,)
    return tuple(
        replace(whole, effects=(name,), values=whole.values[:, [place]])
        for place, name in enumerate(whole.effects)
    )


def _straddles(whole: Component) -> bool:
    """Whether any related rows differ in their one effect that is not 0."""
    present = sparse.csr_array(summing(whole.codes, len(whole.levels)) @ whole.values)
    if whole.root is not None:
        present = abs(whole.root).T @ present
    return bool(np.diff(sparse.csr_array(present).indptr).max() > 1)


def _check_correlated(component: Component) -> None:
    if component.size > limits.CORRELATED_EFFECTS:
        raise MixtestError(
            f"{component.label} has {component.size} correlated effects; the limit is "
            f"{limits.CORRELATED_EFFECTS}. Use homdiag(), which gives them one variance."
        )
    repeated = np.delete(component.effects, component.own_span.kept)
    if len(repeated):
        raise MixtestError(
            f"{component.label}: the variance of {listing(repeated)} cannot be told apart from "
            "the other effects, which it repeats. Leave it out."
        )
