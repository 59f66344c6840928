"""What the four score tests share: the score, its covariance, and the choice of a reference."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from mixtest.errors import MixtestError
from mixtest.fitting.moments.estimator import solve_moments
from mixtest.fitting.moments.quadratic_forms import QuadraticForms
from mixtest.fitting.moments.within import Within
from mixtest.matrices.design import Design
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.identify import check_identified
from mixtest.methods.base import Evidence, Method
from mixtest.methods.checks.spread import Residuals
from mixtest.nulls.laws import NullLaw
from mixtest.nulls.permutation import RESIDUAL_DRAWS, sized_law
from mixtest.workers import Run

# From here on the limits hold their level (the study `size_score`).
_MANY_GROUPS = 1_000
# Fitting the mean moves a standardised score by up to edf / sqrt(2 groups), which must be small.
_GROUPS_PER_SQUARED_EDF = 10


MeanFit = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True, eq=False)
class NullFit:
    """How a test estimates what its score needs.

    Attributes:
        residuals: From columns of responses to what the mean leaves, at the chosen smoothing.
        errors: From columns of responses to their residuals, variances and kurtoses.
        work: Roughly, the numbers beyond the rows that this handles for one response.
        detail: What the description of the reference should add.
    """

    residuals: MeanFit
    edf: float
    errors: Callable[[np.ndarray], tuple[np.ndarray, ...]]
    work: float = 0.0
    detail: str = ""


@dataclass(frozen=True)
class ScoreTest(Method):
    """A test that a model has no random effects, from the fit without them."""

    references: ClassVar[tuple[str, ...]] = ("permutation", "asymptotic")
    _floor: ClassVar[float] = 0.0

    @abstractmethod
    def _null_fit(self, null: Design, forms: QuadraticForms, within: Within) -> NullFit:
        """Fit the mean, and choose its smoothing."""

    @abstractmethod
    def _combine(
        self, forms: QuadraticForms, scores: np.ndarray, information: np.ndarray
    ) -> np.ndarray:
        """The statistics of a batch of scores and their covariances."""

    @abstractmethod
    def _limit(
        self, name: str, forms: QuadraticForms, information: np.ndarray, run: Run
    ) -> NullLaw:
        """The statistic's law with many groups."""

    def _doubt(self, forms: QuadraticForms) -> str | None:
        """Why the limit may be wrong however many groups there are."""
        return None

    def _objection(self, hypothesis: Hypothesis) -> str | None:
        if hypothesis.family.counted:
            return "needs family='gaussian'"
        return null_objection(hypothesis)

    def _check_model(self, hypothesis: Hypothesis) -> None:
        check_identified(hypothesis.full, smooths=False)

    def _evidence(self, hypothesis: Hypothesis, run: Run) -> Evidence:
        null, forms = hypothesis.null, QuadraticForms(hypothesis.full.random)
        within = Within(forms.white)
        fit = self._null_fit(null, forms, within)
        response = null.span.residual(null.target)
        unit = np.linalg.norm(response) / math.sqrt(null.n_obs)
        response = response[:, None] / unit
        residuals = fit.residuals(response)
        if residuals.std() < 1e-7:
            raise MixtestError(f"The curves of {null.formula.label} fit the response exactly.")
        scores, information = _scores(forms, *fit.errors(response))
        check_information(information[0], forms.products, hypothesis)
        few = None if has_many_groups(forms, fit.edf) else few_groups_note("permutation")
        doubts, reference = tuple(filter(None, (self._doubt(forms), few))), self.reference
        if reference == "auto":
            reference = "permutation" if doubts else "asymptotic"
        if reference == "asymptotic":
            law = self._limit(reference + fit.detail, forms, information[0], run)
        else:
            statistics = partial(self._statistics, forms, fit)
            draw = partial(RESIDUAL_DRAWS[reference], statistics, residuals[:, 0])
            law = sized_law(reference + fit.detail, draw, null.n_obs + fit.work)
        estimate = math.nan
        if forms.count == 1:
            scale = unit * forms.components[0].whitening.item()
            estimate = max(solve_moments(forms, residuals)[1].item(), 0) * scale**2
        statistic = self._combine(forms, scores, information).item()
        notes = doubts if reference == "asymptotic" else ()
        fitted = Residuals(residuals[:, 0], null.target / unit - residuals[:, 0], within)
        return Evidence(statistic, law, estimate, notes, self._floor, fitted)

    def _statistics(self, forms: QuadraticForms, fit: NullFit, responses: np.ndarray) -> np.ndarray:
        return self._combine(forms, *_scores(forms, *fit.errors(responses)))


def zero_variance_objection(hypothesis: Hypothesis) -> str | None:
    """Why the null does more than set parameters of random effects to zero."""
    if hypothesis.fixed_count or hypothesis.dropped_smooths:
        return "tests random effects only, not fixed effects or curves"
    if hypothesis.variance is not None or hypothesis.ratio is not None:
        return "tests variances against zero only"
    return None


def null_objection(hypothesis: Hypothesis) -> str | None:
    """Why the null is not just the full model without its random terms."""
    if objection := zero_variance_objection(hypothesis):
        return objection
    if hypothesis.null.terms:
        others = " (rlrt and elr are for nulls that keep some)" * (not hypothesis.family.counted)
        return f"needs a null without random effects, so drop them all{others}"
    return None


def check_information(information: np.ndarray, scale: np.ndarray, hypothesis: Hypothesis) -> None:
    """Refuse scores of which some combination has no variance, compared with `scale`."""
    if np.linalg.eigvals(np.linalg.solve(scale, information)).real.min() < 1e-7:
        raise MixtestError(
            f"These responses say nothing about a variance of {hypothesis.term}: it shows only in "
            "the spread of single rows, which yes/no outcomes or residuals of one size cannot "
            "reveal. Use random effects that several rows share."
        )


def few_groups_note(better: str) -> str:
    return (
        "With this few groups the asymptotic reference can miss its level, most of all for small "
        f"p-values; reference={better!r} holds it."
    )


def has_many_groups(forms: QuadraticForms, edf: float) -> bool:
    """Whether every component has enough groups for the limit, counting unequal ones as fewer.

    Groups of one row do not count. Nor does a known covariance, which one direction may dominate.
    """
    counts = []
    for part in forms.white:
        sizes = np.bincount(part.codes, np.einsum("ij,ij->i", part.values, part.values))
        shares = sizes[np.bincount(part.codes) > 1] ** 2
        usable = part.root is None and shares.any()
        counts.append(round(shares.sum() ** 2 / (shares @ shares)) if usable else 0)
    return min(counts) >= max(_MANY_GROUPS, _GROUPS_PER_SQUARED_EDF * edf**2)


def _scores(
    forms: QuadraticForms, residuals: np.ndarray, variance: np.ndarray, kurtosis: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """U and its covariance M for each column of residuals, with d the diagonal of Q.

    U_a = r'Q_a r / (2 s2) - tr(Q_a) / 2
    M_ab = (tr(Q_a Q_b) - d_a'd_b) / 2 + (kurtosis - 1) (d_a'd_b - tr(Q_a) tr(Q_b) / n) / 4
    """
    scores = (forms.values(residuals) / np.maximum(variance, 1e-150)[:, None] - forms.traces) / 2
    own = forms.diagonals.T @ forms.diagonals
    varying = own - np.outer(forms.traces, forms.traces) / len(residuals)
    excess = np.maximum(kurtosis - 1, 1e-9)[:, None, None]
    return scores, (forms.products - own) / 2 + excess * varying / 4
