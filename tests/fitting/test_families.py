"""The families' quantiles against SciPy's, and their draws against NumPy's."""

import numpy as np
from scipy import stats

from mixtest.fitting.families import family_named


def test_quantiles_are_scipys():
    rng = np.random.default_rng(1)
    normal, mean = 1.5 * rng.normal(size=(500, 3)), np.exp(rng.uniform(-9, 9, (500, 1)))
    chance, trials = stats.norm.cdf(normal), rng.integers(1, 200, (500, 1)) * 1.0
    assert np.array_equal(
        family_named("poisson").quantile(normal, mean, trials**0), stats.poisson.ppf(chance, mean)
    )
    shares = family_named("binomial").quantile(normal, mean / (1 + mean), trials)
    assert np.array_equal(shares, stats.binom.ppf(chance, trials, mean / (1 + mean)) / trials)


def test_single_trials_are_drawn_as_numpy_draws_them():
    mean = np.random.default_rng(0).random((50, 200))
    mean[0, :3] = 1, 0.5, 1e-300
    drawn = family_named("binomial").draw(mean, np.ones(200), np.random.default_rng(1))
    assert np.array_equal(drawn, np.random.default_rng(1).binomial(1, mean))
