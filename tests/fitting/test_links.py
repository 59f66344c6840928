"""Every link against differences and SciPy's laws."""

import math

import numpy as np
import pytest
from scipy import stats

from mixtest.compiled import compiled
from mixtest.fitting.links import LINKS

PREDICTORS, STEP = np.linspace(-4, 4, 17), 1e-5
# By the range of the means: the law of one trial or count, and some of its values.
LAWS = {(0, 1): (stats.bernoulli, [0.0, 1.0]), (0, math.inf): (stats.poisson, [0.0, 1.0, 7.0])}

every_link = pytest.mark.parametrize("link", LINKS.values(), ids=list(LINKS))
of_counts = pytest.mark.parametrize(
    "link",
    [pytest.param(link, id=name) for name, link in LINKS.items() if link.means[0] > -math.inf],
)


def difference(function, at):
    return (function(at + STEP) - function(at - STEP)) / (2 * STEP)


@every_link
def test_mean_inverts_predictor(link):
    means = link.mean(PREDICTORS)
    assert link.means[0] < means.min() < means.max() < link.means[1]
    np.testing.assert_allclose(link.predictor(means), PREDICTORS, atol=1e-10)


@every_link
def test_slope_is_the_means_derivative(link):
    np.testing.assert_allclose(link.slope(PREDICTORS), difference(link.mean, PREDICTORS), 1e-6)


@every_link
def test_clipping_moves_only_extreme_predictors_and_keeps_their_means_in_range(link):
    assert np.array_equal(link.clipped(PREDICTORS), PREDICTORS)
    low, high = link.mean(link.clipped(np.array([-1e4, 1e4])))
    assert link.means[0] < low < high < link.means[1]


@of_counts
def test_log_likelihood_is_scipys_up_to_a_constant(link):
    law, values = LAWS[link.means]
    for y in values:
        ours = [compiled(link.log_likelihood)(at, y) for at in PREDICTORS]
        assert np.ptp(ours - law.logpmf(y, link.mean(PREDICTORS))) < 1e-9


@of_counts
@pytest.mark.parametrize("y", [0.0, 0.3, 1.0])
def test_derivatives_are_the_first_and_minus_the_second(link, y):
    height = np.vectorize(lambda at: link.log_likelihood(at, y))
    derivatives = np.vectorize(lambda at: compiled(link.derivatives)(at, y))
    first, second = derivatives(PREDICTORS)
    np.testing.assert_allclose(first, difference(height, PREDICTORS), 1e-6, 1e-9)
    np.testing.assert_allclose(-second, difference(lambda at: derivatives(at)[0], PREDICTORS), 1e-6)


@of_counts
def test_a_wild_predictor_does_not_overflow(link):
    for at in (-1e4, 1e4):
        for y in (0.0, 1.0):
            assert np.isfinite([link.log_likelihood(at, y), *link.derivatives(at, y)]).all()
