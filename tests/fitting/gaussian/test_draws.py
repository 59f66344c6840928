"""Responses drawn in the reduced space have the law of those drawn row by row."""

import numpy as np
from scipy import stats

from mixtest.fitting.gaussian.comparison import GaussianComparison
from mixtest.fitting.gaussian.draws import Sampler
from mixtest.verbs.question import ask
from tests import dense

DATA = dense.simulated(groups=14)


def test_reduced_draws_have_the_law_of_rows():
    comparison = GaussianComparison.of(
        ask("y ~ s(t, k=3) + (t | id) + (x | rater)", DATA, {}, drop="s(t)"), "F", {}
    )
    model, ratios, rng = comparison.model, comparison.full_fit.ratios, np.random.default_rng(1)
    covariance = dense.covariance(
        model.reduction.components, model.ratio_matrices(ratios), len(DATA)
    )
    mean = np.cos(5 * DATA[["x"]].to_numpy())
    rows = mean + np.linalg.cholesky(covariance) @ rng.normal(size=(len(DATA), 4000))
    drawn = Sampler(model.reduction.reduced, ratios, model.reduction.responses(mean))(rng, 4000)
    for scale in (0, 1, 30):
        squares = [
            comparison.contest.full.solve(scale * ratios, responses).squares
            for responses in (drawn, model.reduction.responses(rows))
        ]
        assert stats.ks_2samp(*squares).pvalue > 0.001
