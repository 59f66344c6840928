"""What `drop=` and `null=` reduce to: the fixed directions and variance parameters that vanish."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mixtest import limits
from mixtest.errors import MixtestError, listing
from mixtest.formula.terms import Formula
from mixtest.matrices.design import Design
from mixtest.matrices.errors.nesting import ErrorSplit
from mixtest.matrices.evaluation.functions import Scope
from mixtest.matrices.fixed import Columns
from mixtest.matrices.linear import span
from mixtest.matrices.nesting.covariances import compare_covariances
from mixtest.matrices.nesting.difference import difference
from mixtest.matrices.nesting.restriction import Restriction
from mixtest.matrices.nesting.spans import combinations
from mixtest.matrices.nesting.splits import Split, not_nested
from mixtest.matrices.null_design import null_design
from mixtest.matrices.random.patterns import dimension
from mixtest.matrices.response import Kind
from mixtest.matrices.smooths.columns import Smooth


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """A full model, and a null model that is nested in it on the same rows.

    Attributes:
        term: What is tested, in formula syntax.
        tested_fixed: Columns of the full model that complete the null's fixed columns.
        dropped_smooths: The smooths whose penalised part vanishes.
        random_splits: For each random component of the full model, what the null keeps of it.
        errors: What the null takes from the errors.
        variance: A positive value of the one tested variance under the null, or None.
        ratio: The same, as a ratio to the residual variance.
        restriction: What else the null asks of the random terms, if zeros do not make it.
    """

    full: Design
    null: Design
    term: str
    tested_fixed: Columns
    dropped_smooths: tuple[Smooth, ...]
    random_splits: tuple[Split, ...]
    errors: ErrorSplit
    variance: float | None = None
    ratio: float | None = None
    restriction: Restriction | None = None

    @property
    def family(self) -> Kind:
        return self.full.family

    @property
    def fixed_count(self) -> int:
        """The number of fixed directions that vanish."""
        return len(self.tested_fixed.names)

    @property
    def variance_count(self) -> int:
        """The number of variances that vanish, the smooths' included."""
        return len(self.dropped_smooths) + sum(len(split.dropped) for split in self.random_splits)

    @property
    def parameter_count(self) -> int:
        """The number of variances, covariances and parameters of the errors that the null lacks."""
        random = sum(dimension(split.component.size) - split.free for split in self.random_splits)
        tied = self.restriction.count if self.restriction else 0
        return len(self.dropped_smooths) + random + tied + self.errors.count

    @property
    def irregular(self) -> str | None:
        """Why no mixture of chi-squares is known to be the likelihood ratio's large-sample law."""
        for split in self.random_splits:
            if split.dropped and split.component.pattern:
                return f"the variances of {split.component.label} share their correlation"
        if (edges := self.restriction.edges if self.restriction else 0) and (
            edges + self.variance_count > 1
        ):
            return "the null makes a covariance matrix singular in several directions"
        return self.errors.irregular

    @cached_property
    def splits(self) -> tuple[Split, ...]:
        """A split for every component of the full model, the smooths first."""
        smooths = tuple(
            Split(smooth.component, () if smooth in self.dropped_smooths else ((0,),))
            for smooth in self.full.smooths
        )
        return smooths + self.random_splits

    @cached_property
    def tested_places(self) -> dict[int, tuple[Split, int, int]]:
        """The entries (i, j) that vanish, by their places among all the splits' parameters."""
        entries = ((split, i, j) for split in self.splits for i, j in split.component.parameters)
        return {place: one for place, one in enumerate(entries) if one[1:] in one[0].tested}

    @property
    def weighted(self) -> "Hypothesis":
        """The same question about the `weighted` designs."""
        return self if self.full.errors.weights is None else self._weighted

    @cached_property
    def _weighted(self) -> "Hypothesis":
        full, null = self.full.weighted, self.null.weighted
        assert full.scales is not None
        smooths = dict(zip(self.full.smooths, full.smooths, strict=True))
        return replace(
            self,
            full=full,
            null=replace(null, smooths=tuple(smooths[smooth] for smooth in self.null.smooths)),
            tested_fixed=self.tested_fixed.scaled(full.scales),
            dropped_smooths=tuple(smooths[smooth] for smooth in self.dropped_smooths),
            random_splits=tuple(
                replace(split, component=split.component.scaled(full.scales))
                for split in self.random_splits
            ),
        )

    def lone_parameter(self, matrices: Sequence[np.ndarray]) -> float:
        """Of the splits' matrices, the one tested variance, or else covariance; or NaN."""
        found = [
            matrix[i, j]
            for split, matrix in zip(self.splits, matrices, strict=True)
            for i, j in split.tested
            if i == j or not self.variance_count
        ]
        tied = self.restriction and (self.restriction.count or self.restriction.absorbed)
        return float(found[0]) if len(found) == 1 and not (self.fixed_count or tied) else np.nan

    def with_response(self, response: np.ndarray) -> "Hypothesis":
        """The same question about another response."""
        full, null = (replace(design, response=response) for design in (self.full, self.null))
        return replace(self, full=full, null=null)


def build_hypothesis(
    full: Design,
    null: Formula,
    scope: Scope,
    term: str | None = None,
    *,
    variance: float | None = None,
    ratio: float | None = None,
    polynomial_of: Smooth | None = None,
) -> Hypothesis:
    """Compare two models on their matrices. The null's columns must be among `full.rows`.

    `polynomial_of` is a smooth that the null formula lacks, but whose polynomial stays.
    """
    smaller = null_design(full, null, scope, polynomial_of)
    tested = _tested_fixed(full, smaller)
    _refuse_new_smooths(full, smaller)
    dropped = tuple(smooth for smooth in full.smooths if smooth not in smaller.smooths)
    splits, errors, restriction = compare_covariances(full, smaller)
    term = term or difference(full, smaller, splits, errors)
    hypothesis = Hypothesis(
        full, smaller, term, tested, dropped, splits, errors, restriction=restriction
    )
    if hypothesis.fixed_count + hypothesis.parameter_count <= 0:
        raise MixtestError(
            f"The null model, {null.label}, is the same as the full model, so there is nothing to "
            "test. Other terms may still bring the columns that were dropped."
        )
    return _against(hypothesis, variance, ratio)


def _refuse_new_smooths(full: Design, null: Design) -> None:
    for smooth in null.smooths:
        if smooth in full.smooths:
            continue
        if combinations(full.components, [smooth.component])[0] is None:
            raise not_nested(
                f"the full model has no smooth with the basis and knots of {smooth.label}"
            )
        raise MixtestError(
            f"{smooth.label} makes the variances of the full model's smooths equal. That is a "
            "nested model, but it says only how wiggly the curves are, and is not tested. To ask "
            "whether curves are equal, use drop= with their s(t, by=g)."
        )


def _tested_fixed(full: Design, null: Design) -> Columns:
    """The columns of the full model that complete the null's."""
    if null.fixed is full.fixed:
        return full.fixed.take([])
    joined = null.fixed + full.fixed
    kept = span(joined.matrix).kept
    if len(kept) > full.span.rank:
        outside = span((full.fixed + null.fixed).matrix).kept[full.span.rank :] - full.span.rank
        names = listing(null.fixed.take(outside).names)
        raise not_nested(f"the full model's fixed effects do not span {names}")
    return joined.take(kept[null.span.rank :])


def _against(hypothesis: Hypothesis, variance: float | None, ratio: float | None) -> Hypothesis:
    """Set a positive null value. Zero is the plain hypothesis."""
    if variance is not None and ratio is not None:
        raise MixtestError(
            "Give variance= (for elr) or ratio= (for the likelihood tests), not both."
        )
    name, value = ("ratio", ratio) if variance is None else ("variance", variance)
    if value is None or np.array_equal(value, 0):
        return hypothesis
    value = limits.check_number(name, value)
    if hypothesis.restriction:
        raise MixtestError(f"{name}= applies to a variance of its own, not to tied ones or cs().")
    if hypothesis.variance_count != 1 or hypothesis.fixed_count:
        raise MixtestError(
            f"{name}= applies to exactly one variance, but {hypothesis.term} tests "
            f"{hypothesis.variance_count} variances and {hypothesis.fixed_count} fixed effects."
        )
    if hypothesis.errors.count:
        raise MixtestError(f"{name}= applies to one variance alone. Test the errors separately.")
    if variance is None:
        return replace(hypothesis, ratio=value)
    return replace(hypothesis, variance=value)
