"""The tails, quantiles, draws and plot of a null distribution."""

import numpy as np
import pytest
from scipy import stats

import mixtest as mt
from tests import dense


def test_the_null_distribution_of_a_one_way_design():
    law = mt.null_distribution("y ~ (1 | g)", dense.one_way(6, 5, 3.0), drop="(1 | g)", rng=1)
    levels = np.array([0.3, 0.05, 1e-4, 1e-10])
    f = stats.f.isf(levels, 5, 24)
    exact = 29 * np.log((5 * f + 24) / 29) - 5 * np.log(f)
    np.testing.assert_allclose(law.isf(levels), exact, rtol=0.02, atol=0.01)
    np.testing.assert_allclose(law.sf(exact), levels, rtol=0.08)  # four standard errors far out
    assert np.mean(law.rvs(20_000) == 0) == pytest.approx(stats.f.cdf(1, 5, 24), abs=0.015)
    assert law.sf(0) == 1 and law.isf(0.9) == 0
    legend = " ".join(text.get_text() for text in law.plot().axes[0].get_legend().get_texts())
    assert all(part in legend for part in ("exactly 0: 56%", "chi-square(1)", "observed"))


def test_a_bootstrap_law_refuses_a_level_beyond_its_draws():
    data, method = mt.datasets.load("pastes"), mt.RLRT(draws=199)
    law = mt.null_distribution(
        "strength ~ (1 | batch/cask)", data, drop="(1 | batch)", method=method, rng=1
    )
    assert law.sf(law.isf(0.05) + 1e-6) == pytest.approx(0.05)
    with pytest.raises(mt.MixtestError, match="cannot reach"):
        law.isf(1e-6)
