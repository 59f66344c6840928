"""A check that counts vary no more than their family allows."""

import numpy as np
from scipy.special import chdtrc

from mixtest.fitting.generalized.comparison import GeneralizedComparison
from mixtest.fitting.generalized.regression import GLMFit
from mixtest.fitting.generalized.soundness import overdispersion, overdispersion_advice
from mixtest.fitting.moments.within import Within
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.methods.checks.base import Check

_ENOUGH_DEGREES = 50  # to show that groups' own counts are not overdispersed


class Overdispersion(Check):
    reads, leads = GLMFit, True

    def notes(self, hypothesis: Hypothesis, fitted: GLMFit) -> list[str]:
        if (found := pearson_residuals(hypothesis, fitted)) is None:
            return []
        (residuals, scales), free = found, hypothesis.null.n_obs - hypothesis.null.span.rank
        if not _excessive(residuals, free):
            return []
        # Real differences between groups add to the variation too, but not within them.
        within = Within([part.scaled(scales) for part in hypothesis.full.random])
        if within.free >= _ENOUGH_DEGREES and not _excessive(
            within.residuals(residuals), within.free
        ):
            return []
        return [
            f"The counts vary {residuals @ residuals / free:.1f} times as much as the null model "
            "allows. Overdispersion of single rows rejects too, whether or not the groups differ. "
            + overdispersion_advice(hypothesis.family)
        ]


class ConditionalOverdispersion(Check):
    """The same, given the full model's random effects."""

    reads, leads = GeneralizedComparison, True

    def notes(self, hypothesis: Hypothesis, fitted: GeneralizedComparison) -> list[str]:
        return list(filter(None, [overdispersion(fitted.full_fit)]))


def pearson_residuals(
    hypothesis: Hypothesis, fitted: GLMFit
) -> tuple[np.ndarray, np.ndarray] | None:
    """With the rows' standard deviations; None for yes/no outcomes, whose mean fixes those."""
    model, coefficients = fitted
    if model.family.has_trials and model.trials.max() == 1:
        return None
    mean, variance = model.moments(coefficients)
    scales = np.sqrt(np.maximum(variance, 1e-300))
    return (hypothesis.null.response - mean) / scales, scales


def _excessive(residuals: np.ndarray, free: int) -> bool:
    pearson = residuals @ residuals
    return bool(pearson >= 1.2 * free and chdtrc(free, pearson) <= 0.01)
