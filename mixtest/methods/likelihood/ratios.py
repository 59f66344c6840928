"""The restricted and the plain likelihood ratio tests."""

from dataclasses import dataclass, field, replace

import numpy as np

from mixtest.errors import check_choice
from mixtest.fitting.comparison import Comparison
from mixtest.fitting.gcv import spline_fit
from mixtest.fitting.generalized.comparison import GeneralizedComparison
from mixtest.fitting.generalized.integrals.rule import checked_nodes, nodes_objection
from mixtest.formula.terms import Weights
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.methods.base import Evidence
from mixtest.methods.likelihood.base import LikelihoodTest
from mixtest.nulls.large_sample import LargeSample
from mixtest.nulls.laws import NullLaw
from mixtest.nulls.spectral.form import SpectralForm
from mixtest.nulls.spectral.law import SpectralLaw
from mixtest.workers import Run

_PSEUDO_NOTE = (
    "The pseudo reference is the null law of a model without the other variances, so p is "
    "approximate. The default reference allows for them."
)


class _PseudoLaw(SpectralLaw):
    """Greven's stand-in for the law of the whole model's statistic: that of one component."""

    @property
    def description(self) -> str:
        return "pseudo, without the other variances"


def _estimated_errors(hypothesis: Hypothesis) -> str:
    return next(t.label for t in hypothesis.full.formula.errors if not isinstance(t, Weights))


@dataclass(frozen=True)
class _LikelihoodRatio(LikelihoodTest):
    references = ("spectral", "bootstrap", "mixture", "pseudo")

    def _own_objection(self, hypothesis: Hypothesis) -> str | None:
        if self.reference == "pseudo" and not hypothesis.variance_count:
            return "has its pseudo reference only for a test of a variance"
        if self.reference == "pseudo" and hypothesis.full.errors.parameter_count:
            return f"cannot allow for {_estimated_errors(hypothesis)} with its pseudo reference"
        return None

    def _evidence(self, hypothesis: Hypothesis, run: Run) -> Evidence:
        evidence = super()._evidence(hypothesis, run)
        if isinstance(evidence.law, _PseudoLaw):
            return replace(evidence, notes=(_PSEUDO_NOTE, *evidence.notes))
        return evidence

    def _spectral_law(self, comparison: Comparison, ratios: np.ndarray) -> NullLaw:
        if self.reference != "pseudo":
            return super()._spectral_law(comparison, ratios)
        # With every other ratio at 0, the model is the one with the tested component alone.
        tested = np.isin(np.arange(len(ratios)), list(comparison.hypothesis.tested_places))
        law = _PseudoLaw if len(comparison.hypothesis.splits) > 1 else SpectralLaw
        return law(SpectralForm.of(comparison, ratios * tested), False, "pseudo")


@dataclass(frozen=True)
class RLRT(_LikelihoodRatio):
    """The restricted likelihood ratio test, `"rlrt"`: the default for variances and covariances.

    Args:
        reference: `"spectral"` (one variance; exact if there is no other), `"bootstrap"`,
            `"mixture"` (chi-bar-square, for large designs), `"pseudo"` (the spectral law as if
            there were no other variance), or `"auto"` for the cheapest that holds its level.
        draws: A fixed number of draws. By default a simulation stops when it is precise enough.

    Examples:
        >>> import mixtest as mt
        >>> table = mt.vctest("strength ~ (1 | batch/cask)", mt.datasets.load("pastes"),
        ...                   drop="(1 | batch)", method=mt.RLRT(draws=999), rng=1)
        >>> round(float(table.statistic[0]), 3), table.reference[0]
        (0.658, 'bootstrap, 999 draws')
    """

    name, _kind = "rlrt", "RLRT"

    def _own_objection(self, hypothesis: Hypothesis) -> str | None:
        if hypothesis.fixed_count:
            return (
                "compares restricted likelihoods, which needs the same fixed effects in both models"
            )
        return super()._own_objection(hypothesis)


@dataclass(frozen=True)
class LRT(_LikelihoodRatio):
    """The likelihood ratio test, `"lrt"`, for fixed effects and variances, in every family.

    Args:
        smoothing: `"likelihood"` estimates each smooth's variance in both models. `"gcv"` holds
            them at their GCV values and bootstraps, as Li et al. do.
        nodes: For counts and yes/no outcomes, the quadrature's nodes for each effect; 1 is
            Laplace's method. By default, as many as the deviances need, where the model allows it.
        reference: As for `RLRT`.
        draws: A fixed number of draws. By default a simulation stops when it is precise enough.

    Examples:
        >>> import mixtest as mt
        >>> table = mt.vctest("Yield ~ (1 | Batch)", mt.datasets.load("dyestuff"),
        ...                   method=mt.LRT(), rng=1)
        >>> round(float(table.statistic[0]), 3)
        5.403
    """

    smoothing: str = "likelihood"
    nodes: int | None = field(default=None, kw_only=True)

    name, _kind = "lrt", "LRT"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("LRT: smoothing", self.smoothing, ("likelihood", "gcv"))
        object.__setattr__(self, "nodes", checked_nodes(self.nodes))

    def _own_objection(self, hypothesis: Hypothesis) -> str | None:
        if objection := nodes_objection(hypothesis.full, self.nodes):
            return objection
        if self.smoothing == "gcv" and hypothesis.family.counted:
            return "with smoothing='gcv' needs a Gaussian response"
        if self.smoothing == "gcv" and hypothesis.dropped_smooths:
            return "with smoothing='gcv' holds the smooths fixed, and so cannot test one"
        if self.smoothing == "gcv" and hypothesis.restriction:
            return "with smoothing='gcv' tests only variances that vanish"
        if self.smoothing == "gcv" and (errors := hypothesis.full.formula.errors):
            return f"with smoothing='gcv' cannot allow for {errors[0].label}"
        return super()._own_objection(hypothesis)

    def _comparison(self, hypothesis: Hypothesis) -> Comparison:
        if self.nodes is None:
            return super()._comparison(hypothesis)
        return GeneralizedComparison.of(hypothesis, self._kind, {}, self.nodes)

    def _given(self, hypothesis: Hypothesis) -> dict[int, np.ndarray]:
        if self.smoothing != "gcv" or not hypothesis.null.smooths:
            return {}
        ratios = zip(hypothesis.null.smooths, spline_fit(hypothesis.null).ratios, strict=True)
        return {hypothesis.full.smooths.index(s): np.array([[ratio]]) for s, ratio in ratios}

    def _reference(self, large: LargeSample) -> str:
        if self.smoothing == "gcv" and self.reference == "auto":
            return "bootstrap"
        return super()._reference(large)
