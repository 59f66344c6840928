"""Judging whether a smaller model's errors are a special case of a larger model's."""

from dataclasses import dataclass

import numpy as np

from mixtest.errors import MixtestError
from mixtest.formula.terms import Correlation, Formula
from mixtest.matrices.errors.series import Series
from mixtest.matrices.errors.terms import Errors
from mixtest.matrices.linear import span
from mixtest.matrices.nesting.splits import not_nested
from mixtest.matrices.random.clusters import refines, same_groups
from mixtest.matrices.random.components import Component


@dataclass(frozen=True)
class ErrorSplit:
    """What a null takes from the errors.

    Attributes:
        count: The number of parameters that vanish.
        variances: Whether the null makes variances equal.
        correlations: Whether it restricts the correlations.
        cancelling: Whether autoregressive and moving-average terms vanish together. They can
            cancel, so that the null does not identify them.
        irregular: Why the likelihood ratio has no chi-square law in large samples, or None.
    """

    count: int = 0
    variances: bool = False
    correlations: bool = False
    cancelling: bool = False
    irregular: str | None = None


def split_errors(full: Errors, null: Errors) -> ErrorSplit:
    """The difference, or an error if the null is not nested."""
    if (full.weights is None) != (null.weights is None) or not (
        full.weights is None
        or null.weights is None
        or np.allclose(full.weights, null.weights, rtol=1e-12, atol=0)
    ):
        raise MixtestError(
            "The two models' weights differ. Weights are known, so they stay in both and are not "
            "tested. To test whether the variance follows w, use spread(log(w))."
        )
    larger, smaller = _log_spreads(full), _log_spreads(null)
    rank = span(np.hstack(larger)).rank if larger else 1
    if smaller and span(np.hstack(larger + smaller)).rank > rank:
        raise not_nested("the full model's error variances cannot vary as the null's do")
    if null.series is not None and not _contains(full.series, null.series):
        raise not_nested(f"the full model's errors do not include {null.series.term.label}")
    count = full.parameter_count - null.parameter_count
    variances = rank - (span(np.hstack(smaller)).rank if smaller else 1)
    if count < variances and null.series is not None:
        raise not_nested(
            f"{null.series.term.label} has more parameters than the visits have correlations"
        )
    irregular = _irregularity(full.series, null.series) if count > variances else None
    kept = null.series.orders if null.series else (0, 0)
    cancelling = full.series is not None and all(np.greater(full.series.orders, kept))
    return ErrorSplit(count, variances > 0, count > variances, cancelling, irregular)


def in_unstructured(full: Errors, null: Errors, part: Component) -> bool:
    """Whether the null's random effects and errors add up to a covariance between visits."""
    series = full.series
    if series is None or series.visits is None or part.root is not None:
        return False
    columns = [*part.values.T, *(null.spread.matrix.T if null.spread else ())]
    return (
        full.weights is None
        and same_groups(series.groups, part.codes)
        and all(refines(series.times, column) for column in columns)
    )


def refuse_random_as_errors(full: Formula, null: Formula) -> None:
    """Refuse a null whose random term only resembles the full model's correlation."""
    extra = {one.group for one in null.random} - {one.group for one in full.random}
    for term in full.errors:
        if not (isinstance(term, Correlation) and term.group is not None and term.group in extra):
            continue
        if term.name == "exchangeable":
            raise MixtestError(
                f"A random intercept of {term.group.label} is {term.label} with a positive "
                f"correlation, so the two cannot be compared. Write {term.label} in both models."
            )
        if term.name == "unstructured":
            raise not_nested(
                f"{term.label} includes a random term of {term.group.label} only without weights, "
                "and if the term's effects and any spread are the same for all rows of a visit"
            )


def _log_spreads(errors: Errors) -> list[np.ndarray]:
    """Columns that span the errors' log standard deviations; none if those are constant."""
    parts = [errors.spread.matrix] if errors.spread else []
    if errors.series and errors.series.visits is not None:
        parts.append(np.eye(len(errors.series.visits))[errors.series.times])
    return [np.ones((len(parts[0]), 1)), *parts] if parts else []


def _contains(whole: Series | None, part: Series) -> bool:
    if whole is part:
        return True
    if whole is None or not same_groups(whole.groups, part.groups):
        return False
    if whole.visits is not None:
        return refines(whole.times, part.times)
    if part.visits is not None or (whole.term.time is None) != (part.term.time is None):
        return False
    orders = all(ours <= theirs for ours, theirs in zip(part.orders, whole.orders, strict=True))
    # Equal gaps are equal lags only if the rows also follow each other in the same order.
    alike = np.array_equal(np.lexsort((part.times, whole.groups)), whole.order)
    lags = alike and np.allclose(part.gaps, whole.gaps, atol=0)
    return orders and part.nugget <= whole.nugget and lags


def _irregularity(whole: Series | None, part: Series | None) -> str | None:
    if whole is None or whole.term.name not in ("ar1", "arma"):
        return None
    if whole.nugget:
        return "a nugget of 0 is a boundary" if part else "the null leaves the nugget undefined"
    if not whole.passes_zero or (whole.term.name == "arma" and whole.least_gap > 1):
        return "with these times a correlation of 0 is a boundary"
    return None
