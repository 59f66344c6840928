"""The restricted and the plain likelihood ratio tests."""

from dataclasses import dataclass, replace

import numpy as np

from mixtest.errors import check_choice
from mixtest.fitting.gaussian.comparison import Comparison
from mixtest.fitting.gcv import gcv_ratios
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.methods.base import Evidence
from mixtest.methods.likelihood.base import NormalTheory, spectral_form
from mixtest.nulls.laws import NullLaw
from mixtest.nulls.mixture import Information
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


@dataclass(frozen=True)
class _LikelihoodRatio(NormalTheory):
    references = ("spectral", "bootstrap", "mixture", "pseudo")

    def _objection(self, hypothesis: Hypothesis) -> str | None:
        if self.reference == "pseudo" and not hypothesis.variance_count:
            return "has its pseudo reference only for a test of a variance"
        return super()._objection(hypothesis)

    def _evidence(self, hypothesis: Hypothesis, run: Run) -> Evidence:
        evidence = super()._evidence(hypothesis, run)
        if isinstance(evidence.law, _PseudoLaw):
            return replace(evidence, notes=(_PSEUDO_NOTE, *evidence.notes))
        return evidence

    def _law(
        self, reference: str, information: Information, ratios: np.ndarray, run: Run
    ) -> NullLaw:
        if reference != "pseudo":
            return super()._law(reference, information, ratios, run)
        # With every other ratio at 0, the model is the one with the tested component alone.
        comparison, alone = information.comparison, np.zeros_like(ratios)
        alone[comparison.tested] = ratios[comparison.tested]
        law = _PseudoLaw if len(comparison.hypothesis.splits) > 1 else SpectralLaw
        return law(spectral_form(comparison, alone), False, "pseudo")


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

    name = "rlrt"

    def _objection(self, hypothesis: Hypothesis) -> str | None:
        if hypothesis.fixed_count and not hypothesis.family.counted:
            return (
                "compares restricted likelihoods, which needs the same fixed effects in both models"
            )
        return super()._objection(hypothesis)

    def _comparison(self, hypothesis: Hypothesis) -> Comparison:
        return Comparison.of(hypothesis, "RLRT")


@dataclass(frozen=True)
class LRT(_LikelihoodRatio):
    """The likelihood ratio test, `"lrt"`, for fixed effects and variances together.

    Args:
        smoothing: `"likelihood"` estimates each smooth's variance in both models. `"gcv"` holds
            them at their GCV values and bootstraps, as Li et al. do.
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

    name = "lrt"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("LRT: smoothing", self.smoothing, ("likelihood", "gcv"))

    def _objection(self, hypothesis: Hypothesis) -> str | None:
        if self.smoothing == "gcv" and hypothesis.dropped_smooths:
            return "with smoothing='gcv' holds the smooths fixed, and so cannot test one"
        return super()._objection(hypothesis)

    def _comparison(self, hypothesis: Hypothesis) -> Comparison:
        given = {}
        if self.smoothing == "gcv" and hypothesis.null.smooths:
            ratios = zip(hypothesis.null.smooths, gcv_ratios(hypothesis.null), strict=True)
            given = {hypothesis.full.smooths.index(s): np.array([[ratio]]) for s, ratio in ratios}
        return Comparison.of(hypothesis, "LRT", given)

    def _reference(self, information: Information) -> str:
        if self.smoothing == "gcv" and self.reference == "auto":
            return "bootstrap"
        return super()._reference(information)
