"""The fast chi-square draws have the right law."""

import numpy as np
from scipy import stats

from mixtest.compiled import compiled
from mixtest.nulls.spectral.chi_square_draws import chi_squares, squared_pairs


def test_single_precision_draws_are_independent_chi_squares():
    draws = chi_squares(
        np.random.default_rng(1), np.array([1, 1, 1, 7, 1000, 0]), 100_000, np.float32
    )
    for row, degrees in zip(draws, (1, 1, 1, 7, 1000), strict=False):
        assert stats.kstest(row, stats.chi2(degrees).cdf).pvalue > 0.001
    assert stats.kstest(draws[:4].sum(axis=0), stats.chi2(10).cdf).pvalue > 0.001


def test_the_compiled_pairs_match_their_plain_twin():
    radii, angles = np.random.default_rng(1).integers(-(2**31), 2**31, (2, 5000), dtype=np.int32)
    radii[:3] = 0, 1, 2**31 - 1
    found = np.empty((2, 5000), dtype=np.float32)
    compiled(squared_pairs)(radii, angles, *found)
    radius, sine = -np.log(((radii & 0x7FFFFFFF) + 0.5) / 2**31), np.sin(angles * np.pi / 2**32)
    np.testing.assert_allclose(found, radius * [1 + sine, 1 - sine], atol=1e-5)
