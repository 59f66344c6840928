"""What `drop=` and `null=` reduce to: the fixed directions and variance parameters that vanish."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mixtest import limits
from mixtest.errors import MixtestError, listing
from mixtest.formula.terms import Correlation, Formula, Spread, Term
from mixtest.matrices.design import Design
from mixtest.matrices.errors.nesting import ErrorSplit, refuse_random_as_errors, split_errors
from mixtest.matrices.evaluation.functions import Scope
from mixtest.matrices.fixed import Columns
from mixtest.matrices.linear import ALIASED, span
from mixtest.matrices.nesting import Split, not_nested, split_components, unmatched
from mixtest.matrices.null_design import null_design
from mixtest.matrices.random.effects import RandomEffects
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
        """The number of variances, covariances and parameters of the errors that vanish."""
        random = sum(len(split.tested) for split in self.random_splits)
        return len(self.dropped_smooths) + random + self.errors.count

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
        return float(found[0]) if len(found) == 1 and self.fixed_count == 0 else np.nan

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
    if extra := [smooth.label for smooth in smaller.smooths if smooth not in full.smooths]:
        reason = f"the full model has no smooth with the basis and knots of {extra[0]}"
        raise unmatched(full.components, smaller.components, reason)
    dropped = tuple(smooth for smooth in full.smooths if smooth not in smaller.smooths)
    refuse_random_as_errors(full.formula, null)
    splits = split_components(full.random, smaller.random)
    errors = split_errors(full.errors, smaller.errors)
    hypothesis = Hypothesis(full, smaller, term or "", tested, dropped, splits, errors)
    hypothesis = replace(hypothesis, term=term or _difference(hypothesis))
    if hypothesis.fixed_count + hypothesis.parameter_count == 0:
        raise MixtestError(
            f"The null model, {null.label}, is the same as the full model, so there is nothing to "
            "test. Other terms may still bring the columns that were dropped."
        )
    return _against(hypothesis, variance, ratio)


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


def _difference(hypothesis: Hypothesis) -> str:
    """The terms of the full model of which something vanishes, however the null spells the rest."""
    full, null = hypothesis.full, hypothesis.null
    splits = iter(hypothesis.random_splits)
    labels: dict[Term, str] = {}
    for random in full.terms:
        own = [next(splits) for _ in random.components]
        if any(split.tested for split in own):
            labels[random.term] = _vanishing_part(random, own, null.formula)
    staying = [e for term in null.formula.errors if isinstance(term, Spread) for e in term.effects]
    for term in full.formula.errors:
        if isinstance(term, Spread) and hypothesis.errors.variances:
            if leaving := tuple(effect for effect in term.effects if effect not in staying):
                labels[term] = Spread(leaving).label
        elif isinstance(term, Correlation) and hypothesis.errors.correlations:
            labels[term] = term.label
    dropped = [smooth.term for smooth in hypothesis.dropped_smooths]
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
    leaving = sum(random.coding.sources[column] not in stay for column in random.columns)
    plain = all(len(split.kept) <= 1 for split in splits)
    if plain and leaving == sum(len(split.dropped) for split in splits):
        return replace(term, removed=frozenset(stay)).label
    return term.label
