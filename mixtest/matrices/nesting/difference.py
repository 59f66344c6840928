"""The label of what a null lacks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mixtest.formula.smooth_calls import RandomCurve
from mixtest.formula.terms import Correlation, Formula, Heritability, Spread, Term
from mixtest.matrices.design import Design
from mixtest.matrices.errors.nesting import ErrorSplit
from mixtest.matrices.fixed import Columns
from mixtest.matrices.linear import ALIASED
from mixtest.matrices.nesting.splits import Split
from mixtest.matrices.random.effects import RandomEffects


def difference(
    full: Design, null: Design, random_splits: Sequence[Split], errors: ErrorSplit
) -> str:
    """The terms of the full model of which something vanishes, however the null spells the rest."""
    splits = iter(random_splits)
    labels: dict[Term, str] = {}
    for random in full.terms:
        own = [next(splits) for _ in random.components]
        if replace(random.term, equal_shares=True) in null.formula.terms and random.term.by:
            labels[random.term] = Heritability(random.term.by).label
        elif any(split.involved for split in own):
            labels[random.term] = _vanishing_part(random, own, null.formula)
    staying = [e for term in null.formula.errors if isinstance(term, Spread) for e in term.effects]
    for term in full.formula.errors:
        if isinstance(term, Spread) and errors.variances:
            if leaving := tuple(effect for effect in term.effects if effect not in staying):
                labels[term] = Spread(leaving).label
        elif isinstance(term, Correlation) and errors.correlations:
            labels[term] = term.label
    dropped = [smooth.term for smooth in full.smooths if smooth not in null.smooths]
    return " + ".join(
        labels.get(term, term.label)
        for term in full.formula.terms
        if term in (*labels, *dropped)
        or (term not in null.formula.terms and _outside(null, full.offered.of([term])))
    )


def _outside(null: Design, columns: Columns) -> bool:
    left = np.linalg.norm(null.span.residual(columns.matrix), axis=0)
    return bool((left > ALIASED * np.linalg.norm(columns.matrix, axis=0)).any())


def _vanishing_part(random: RandomEffects, splits: list[Split], null: Formula) -> str:
    """The effects that the null lacks, if dropping just those gives the null; else the term."""
    term = random.term
    stay = {
        effect for other in null.random if other.group == term.group for effect in other.effects
    }
    if isinstance(term, RandomCurve):
        gone = tuple(e for e, split in zip(term.effects, splits, strict=False) if split.tested)
        return term.label if splits[-1].tested else term.plain(gone).label
    leaving = sum(random.coding.sources[column] not in stay for column in random.columns)
    plain = all(len(split.kept) <= 1 and not split.restricted for split in splits)
    if plain and leaving == sum(len(split.dropped) for split in splits):
        return replace(term, removed=frozenset(stay)).label
    return term.label
