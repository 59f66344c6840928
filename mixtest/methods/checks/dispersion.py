"""A check that counts vary no more than their family allows."""

import numpy as np
from scipy.special import chdtrc

from mixtest.fitting.generalized.regression import GLMFit
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.methods.checks.base import Check


class Overdispersion(Check):
    reads, leads = GLMFit, True

    def notes(self, hypothesis: Hypothesis, fitted: GLMFit) -> list[str]:
        (model, coefficients), null = fitted, hypothesis.null
        if model.family.has_trials and model.trials.max() == 1:
            return []
        mean, variance = model.moments(coefficients)
        pearson = ((null.response - mean) ** 2 / np.maximum(variance, 1e-300)).sum()
        free = null.n_obs - null.span.rank
        if pearson < 1.2 * free or chdtrc(free, pearson) > 0.01:
            return []
        return [
            f"The counts vary {pearson / free:.1f} times as much as the null model allows. "
            "Overdispersion of single rows rejects too, whether or not the groups differ."
        ]
