"""The families' quantiles against SciPy's."""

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
