"""Comparing two models' random terms and errors: zeros first, and then any other restriction."""

from dataclasses import replace

from mixtest.errors import MixtestError
from mixtest.formula.terms import Formula, Heritability
from mixtest.matrices.design import Design
from mixtest.matrices.errors.nesting import (
    ErrorSplit,
    in_unstructured,
    refuse_random_as_errors,
    split_errors,
)
from mixtest.matrices.identify import check_identified
from mixtest.matrices.nesting.restriction import Restriction, restrict
from mixtest.matrices.nesting.splits import Split, split_components
from mixtest.matrices.random.patterns import dimension
from mixtest.matrices.random.strata import Strata


def compare_covariances(
    full: Design, null: Design
) -> tuple[tuple[Split, ...], ErrorSplit, Restriction | None]:
    """What the null takes from the random terms and from the errors, or an error if not nested."""
    absorbed = tuple(
        place
        for place, part in enumerate(null.random)
        if part not in full.random and in_unstructured(full.errors, null.errors, part)
    )
    if not absorbed:
        refuse_random_as_errors(full.formula, null.formula)
    if (splits := split_components(full.random, null.random)) is not None:
        return splits, split_errors(full.errors, null.errors), None
    try:
        splits, restriction = restrict(full.random, null.random, absorbed)
    except MixtestError:
        if len(full.random) > 1:  # terms that repeat each other have no one way to hold the null
            check_identified(full, smooths=False)
        raise
    errors = split_errors(full.errors, null.errors)
    if absorbed:
        check_identified(null)
        regained = sum(dimension(null.random[place].size) for place in absorbed)
        errors = replace(errors, count=errors.count - regained, variances=True, correlations=True)
    if asked := heritability_asked(null.formula):
        restriction = _in_shares(full, null, restriction, asked)
    return splits, errors, restriction


def heritability_asked(null: Formula) -> Heritability | None:
    """The difference in heritability that the null lacks, if that is its question."""
    return next((Heritability(t.by) for t in null.random if t.equal_shares and t.by), None)


def _in_shares(
    full: Design, null: Design, restriction: Restriction, asked: Heritability
) -> Restriction:
    """Equal heritabilities are equal variances only if the groups' other variances are equal."""
    tied = [replace(term, equal_shares=False) for term in null.formula.random if term.equal_shares]
    if len(tied) > 1:
        raise MixtestError("Test one heritability(by=) at a time.")
    strata = Strata.of(full, asked.by.label)
    if label := strata.obstacle(null):
        raise MixtestError(
            f"Cannot test {asked.label}: with {label}, the variance differs within a level of "
            f"{asked.by.label}, which then has no one heritability. Leave that term out, or "
            "compare the genetic variances, with a null= whose term has no by=."
        )
    words = f"heritability is equal across {asked.by.label}"
    if restriction.count > len(strata.names) - 1:
        words += "; other variances are tied"
    places = [place for place, part in enumerate(full.random) if part.label == tied[0].label]
    return replace(restriction, words=words, shares=tuple(places) if strata.differ(null) else ())
