"""The interval of the closed form, against a grid."""

import numpy as np
import pytest

from mixtest.fitting.empirical.likelihood import closed_interval


@pytest.mark.parametrize("seed", range(12))
def test_the_closed_interval_is_the_hull_of_the_accepted_values(seed):
    generator = np.random.default_rng(seed)
    influence, leverage = generator.normal(size=(2, 8)) * [[0.3], [0.2]]
    estimate, grid = generator.normal(), np.r_[np.arange(0, 60, 0.002), 1e9]
    gap = grid - estimate
    accepted = grid[gap**2 <= 3.84 * ((influence - gap[:, None] * leverage) ** 2).sum(axis=1)]
    expected = [accepted.min(), accepted.max()] if len(accepted) else [np.nan, np.nan]
    found = np.minimum(closed_interval(estimate, influence, leverage, 3.84, 0), 1e9)
    np.testing.assert_allclose(found, expected, atol=0.002)
