"""The wild bootstrap's draws, and its p-values under the null."""

import numpy as np
import pytest
from scipy import stats

from mixtest.fitting.errors.working.structures import Exchangeable
from mixtest.fitting.kernel.common_curve import CommonCurve
from mixtest.methods.gqlr.statistic import Statistic
from mixtest.methods.gqlr.wild import Parts, wild_law
from tests.fitting.kernel import dense
from tests.fitting.kernel.samples import arrays, gqlr, trial


@pytest.mark.parametrize("scaled", [True, False])
@pytest.mark.parametrize("rho", [None, 0.4])
def test_wild_draws_are_the_statistics_of_flipped_data_with_the_bias_added(rho, scaled):
    data = trial().assign(t=lambda d: d.t.round(1), y=lambda d: d.y + 3 * np.sin(9 * d.t))
    statistic = Statistic(0.5, Exchangeable(rho or 0.0), ratio=False, scaled=scaled)
    working = statistic.working(arrays(data))
    comparison, common = statistic.comparison(working), CommonCurve.of(working)
    law = wild_law("", comparison, working, common, Parts.of(comparison, working, common))
    signs = 2 * np.random.default_rng(1).integers(2, size=(36, 3), dtype=bool)[data.id] - 1

    inverse = np.linalg.inv(dense.correlation(data, rho or 0, 0))

    def gain_and_variance(y):
        pooled, arms = dense.both_residuals(data, y, 0.5)
        return (pooled @ inverse @ pooled - arms @ inverse @ arms) / 2, np.mean(arms**2)

    y, rough = data.y.to_numpy(), np.eye(len(data))
    rough -= dense.smoother(data.t.to_numpy(), common.smoother.bandwidth)
    residuals = dense.both_residuals(data, y, common.smoother.bandwidth)[0]
    (gain, variance), (flat_gain, flat_variance) = map(gain_and_variance, (y, rough @ residuals))
    errors = residuals / rough.diagonal() ** 0.6
    flipped = [np.divide(*gain_and_variance(rough @ rough @ (errors * s))) for s in signs.T]
    expected = (np.array(flipped) * flat_variance + gain - flat_gain) / (variance if scaled else 1)
    np.testing.assert_allclose(law.draw(np.random.default_rng(1), 3), expected)


def test_default_p_values_are_uniform_with_correlated_rows():
    found = [
        gqlr(trial(seed=seed), bandwidth="gcv", draws=99, rng=seed).p_value for seed in range(100)
    ]
    assert stats.kstest(found, "uniform").pvalue > 0.01
