"""The restricted and the plain likelihood ratio tests."""

from dataclasses import dataclass, replace

import numpy as np

from mixtest.errors import check_choice
from mixtest.fitting.gcv import gcv_ratios
from mixtest.fitting.mixed.comparison import Comparison
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.methods.base import Evidence
from mixtest.methods.normal_theory import NormalTheory, spectral_form
from mixtest.nulls.information import Information
from mixtest.nulls.spectral import SpectralLaw
from mixtest.workers import Run


@dataclass(frozen=True)
class _LikelihoodRatio(NormalTheory):
    references = ("spectral", "bootstrap", "mixture", "pseudo")

    def _objection(self, hypothesis: Hypothesis) -> str | None:
        if self.reference == "pseudo" and not hypothesis.variance_count:
            return "has its pseudo reference only for a test of a variance"
        return super()._objection(hypothesis)

    def _evidence(self, hypothesis: Hypothesis, run: Run) -> Evidence:
        if self.reference != "pseudo":
            return super()._evidence(hypothesis, run)
        whole = self._comparison(hypothesis)
        alone = Comparison.of(_without_nuisance(whole), whole.contest.kind)
        form = spectral_form(alone, alone.null_fit.ratios)
        note = (
            "The pseudo test subtracts the other terms' predicted effects as if they were known, "
            "and can miss its level where they resemble the tested term."
        )
        estimated = len(hypothesis.splits) > 1
        law = SpectralLaw(form, estimated, "pseudo")
        return Evidence(alone.statistic, law, whole.estimate, (note,) * estimated)


@dataclass(frozen=True)
class RLRT(_LikelihoodRatio):
    """The restricted likelihood ratio test, `"rlrt"`: the default for variances and covariances.

    Args:
        reference: `"spectral"` (one variance; exact if there is no other), `"bootstrap"`,
            `"mixture"` (chi-bar-square, for large designs), `"pseudo"`, or `"auto"` for the
            cheapest that holds its level.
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
        if hypothesis.fixed_count and hypothesis.family == "gaussian":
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


def _without_nuisance(comparison: Comparison) -> Hypothesis:
    """The hypothesis with only its tested component, and the others' predictions subtracted."""
    hypothesis, model, ratios = comparison.hypothesis, comparison.model, comparison.full_fit.ratios
    effects = model.effects(ratios, model.solve(ratios, comparison.contest.full.restricted))
    response = hypothesis.full.response.copy()
    for split, predicted in zip(hypothesis.splits, effects, strict=True):
        if not split.tested:
            response -= split.component.spread(predicted)
    return replace(
        hypothesis,
        full=replace(hypothesis.full, response=response, smooths=hypothesis.dropped_smooths),
        null=replace(hypothesis.null, response=response, smooths=()),
        random_splits=tuple(split for split in hypothesis.random_splits if split.tested),
    )
