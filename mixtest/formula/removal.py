"""Taking a named term out of a model's terms."""

from collections.abc import Sequence
from dataclasses import replace

from mixtest.errors import MixtestError, listing
from mixtest.formula.smooth_calls import RandomCurve
from mixtest.formula.terms import (
    Correlation,
    Heritability,
    KnownCovariance,
    Pedigree,
    Product,
    RandomTerm,
    SmoothTerm,
    Spread,
    Term,
    Twins,
    uncoded,
)


def remove(terms: Sequence[Term], unwanted: Term) -> list[Term]:
    """The terms without `unwanted`, which may be only some effects of a random term or a spread."""
    if unwanted in terms:
        return [term for term in terms if term != unwanted]
    if isinstance(unwanted, RandomTerm) and not isinstance(unwanted, RandomCurve):
        return _remove_effects(terms, unwanted)
    if isinstance(unwanted, Heritability):
        return _tie_shares(terms, unwanted)
    if isinstance(unwanted, Spread):
        return _remove_spread(terms, unwanted)
    matches = [term for term in terms if _abbreviates(unwanted, term)]
    if len(matches) != 1:
        raise _unknown(terms, unwanted)
    found = matches[0]
    if isinstance(unwanted, RandomCurve) and isinstance(found, RandomCurve):
        # What was subtracted from the named curve is not dropped with it.
        spared = tuple(effect for effect in found.effects if effect in unwanted.removed)
        terms = [*terms, found.plain(spared)] if spared else terms
    return remove(terms, found)


def _abbreviates(short: Term, term: Term) -> bool:
    """Whether `short` is `term` with options, or a `C()`, left out."""
    if isinstance(short, SmoothTerm) and isinstance(term, SmoothTerm):
        return (
            short.variable == term.variable
            and (short.by and uncoded(short.by)) == (term.by and uncoded(term.by))
            and short.options <= term.options
        )
    if isinstance(short, RandomCurve) and isinstance(term, RandomCurve):
        return short.abbreviates(term)
    if isinstance(short, Correlation) and isinstance(term, Correlation):
        return short.options <= term.options and short == replace(term, options=short.options)
    if isinstance(short, Product) and isinstance(term, Product):
        return set(map(uncoded, short.factors)) == set(map(uncoded, term.factors))
    return False


def _remove_effects(terms: Sequence[Term], unwanted: RandomTerm) -> list[Term]:
    missing = set(unwanted.effects)
    kept: list[Term] = []
    for term in terms:
        if isinstance(term, RandomTerm) and term.group == unwanted.group:
            found = missing & set(term.effects)
            missing -= found
            term = replace(term, removed=term.removed | found)
            if not (term.effects or isinstance(term, RandomCurve)):
                continue
        kept.append(term)
    if missing:
        raise _unknown(terms, unwanted)
    return kept


def _tie_shares(terms: Sequence[Term], unwanted: Heritability) -> list[Term]:
    """Heritability is the share of `additive()`, or else of a known covariance."""
    scaled = [t for t in terms if isinstance(t, RandomTerm) and t.by == uncoded(unwanted.by)]
    genetic = [
        t for t in scaled if isinstance(t.group, Twins | Pedigree) and t.group.genes == "additive"
    ] or [t for t in scaled if isinstance(t.group, KnownCovariance)]
    if len(genetic) != 1:
        by = f"by={unwanted.by.label}"
        raise MixtestError(
            f"{unwanted.label} needs one term whose genetic variance differs by that column, such "
            f"as additive(pair, zygosity, {by}) or (1 | gr(id, cov=K, {by})), and the model has "
            f"{len(genetic) or 'none'}."
        )
    return [replace(genetic[0], equal_shares=True) if t == genetic[0] else t for t in terms]


def _remove_spread(terms: Sequence[Term], unwanted: Spread) -> list[Term]:
    present = [effect for term in terms if isinstance(term, Spread) for effect in term.effects]
    leaving: list[Product] = []
    for effect in unwanted.effects:
        found = [one for one in present if one == effect]
        if not (found := found or [one for one in present if _abbreviates(effect, one)]):
            raise _unknown(terms, unwanted)
        leaving += found
    kept = (
        Spread(tuple(e for e in term.effects if e not in leaving))
        if isinstance(term, Spread)
        else term
        for term in terms
    )
    return [term for term in kept if term != Spread(())]


def _unknown(terms: Sequence[Term], unwanted: Term) -> MixtestError:
    labels = listing((term.label for term in terms), most=30)
    return MixtestError(f"The model has no term {unwanted.label}. Its terms are: {labels}.")
