"""The off-diagonal score test, which needs neither normal errors nor equal variances."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mixtest.fitting.moments.off_diagonal import OffDiagonalForms
from mixtest.formula.terms import Weights
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.identify import check_identified
from mixtest.matrices.linear import span
from mixtest.matrices.random.clusters import same_groups
from mixtest.methods.base import Aside, Evidence, Method, UntestableError
from mixtest.methods.elr.model import unpenalised
from mixtest.methods.score.base import zero_variance_objection
from mixtest.nulls.multipliers import MULTIPLIERS
from mixtest.nulls.permutation import sized_law
from mixtest.workers import Run

FEWEST_CLUSTERS = 5
_ENOUGH_CLUSTERS = 15


@dataclass(frozen=True)
class Robust(Method):
    """The off-diagonal score test, `"robust"`, for random effects of one grouping factor.

    It holds its level under unequal variances, skew and heavy tails, but errors must be
    independent. With u a group's weighted sum of products of residuals from different rows, the
    statistic is sum(u) / sqrt(sum(u^2)). Random effects that stay cancel exactly, and smooths are
    not penalised. For slopes in short groups it has much less power than `RLRT`.

    Args:
        reference: `"wild"`, which gives each row's residual a random sign.
        draws: A fixed number of draws. By default a simulation stops when it is precise enough.

    Examples:
        >>> import mixtest as mt
        >>> table = mt.vctest("Reaction ~ Days + (Days | Subject)", mt.datasets.load("sleepstudy"),
        ...                   drop="(0 + Days | Subject)", method="robust", rng=1)
        >>> round(float(table.statistic[0]), 3), bool(table.p_value[0] < 0.01)
        (2.228, True)
    """

    name, references = "robust", ("wild",)
    _error_terms = (Weights,)

    def _objection(self, hypothesis: Hypothesis) -> str | None:
        if hypothesis.family.counted:
            return "needs family='gaussian'"
        if objection := zero_variance_objection(hypothesis):
            return objection
        if not hypothesis.variance_count:
            return "tests variances, not a covariance alone"
        tested = [split.component for split in hypothesis.random_splits if split.tested]
        if any(part.root is not None for part in tested):
            return "needs independent groups, and so cannot test gr() or additive()"
        if not all(same_groups(tested[0].codes, part.codes) for part in tested):
            return "tests the effects of one grouping factor at a time"
        return None

    def _check_model(self, hypothesis: Hypothesis) -> None:
        check_identified(hypothesis.full, smooths=False)

    def _evidence(self, hypothesis: Hypothesis, run: Run) -> Evidence:
        hypothesis = hypothesis.weighted
        splits = [split for split in hypothesis.random_splits if split.dropped]
        null, part = unpenalised(hypothesis.null), splits[-1].component
        tested = span(np.hstack([one.component.values[:, one.dropped.start :] for one in splits]))
        forms = OffDiagonalForms(part.codes, tested.basis, null.random, null.span.basis)
        notes = _counted(forms.informative, hypothesis.term, part.group)
        response = null.span.residual(null.target)
        unit = np.abs(response).max()
        residuals = forms.residuals(response[:, None] / (unit or 1))
        if not np.abs(forms.values(residuals)).max() > 1e-18 / null.n_obs:
            raise UntestableError(
                f"Cannot test {hypothesis.term}: robust compares the residuals within groups, and "
                "the null model leaves none. Use fewer fixed effects, or method='rlrt'."
            )
        estimate = math.nan
        if hypothesis.variance_count == tested.rank == 1:
            estimate = forms.variance(residuals) * (unit / tested.triangle.item()) ** 2
        return replace(wild_evidence(forms, residuals), estimate=estimate, notes=notes)


def wild_evidence(forms: OffDiagonalForms, residuals: np.ndarray) -> Evidence:
    """The statistic of one column of residuals, and its law under random signs."""
    law = sized_law("wild", partial(_draw, forms, residuals), len(residuals))
    return Evidence(_statistics(forms, residuals).item(), law, floor=-math.inf)


def _counted(informative: np.ndarray, term: str, group: str) -> tuple[str, ...]:
    """Notes on the number of groups that take part, or an error if they are too few."""
    count = int(informative.sum())
    counted = f"{count:,} of the {len(informative):,} groups of {group}"
    if count < FEWEST_CLUSTERS:
        raise UntestableError(
            f"Cannot test {term}: robust needs {FEWEST_CLUSTERS} informative groups, and finds "
            f"{counted}. A group needs two rows, or four beside a random intercept, and the tested "
            "effect must vary within it beyond all the random effects that stay, those of other "
            "groupings too. Use method='rlrt'."
        )
    notes: list[str] = []
    if count < len(informative):
        notes.append(Aside(f"{counted} are informative; the others have too few distinct rows."))
    if count < _ENOUGH_CLUSTERS:
        notes.append(f"With only {count} informative groups, p is approximate and power is low.")
    return tuple(notes)


def _statistics(forms: OffDiagonalForms, residuals: np.ndarray) -> np.ndarray:
    values = forms.values(residuals)
    return values.sum(axis=0) / np.maximum(np.linalg.norm(values, axis=0), 1e-300)


def _draw(
    forms: OffDiagonalForms, residuals: np.ndarray, generator: np.random.Generator, count: int
) -> np.ndarray:
    signs = MULTIPLIERS["sign"](generator, (len(residuals), count))
    return _statistics(forms, forms.residuals(signs * residuals))
