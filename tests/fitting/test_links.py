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


def predictors(link):
    """Beyond 2.5, the complementary log-log's mean is all but 1, and is clipped."""
    return PREDICTORS[PREDICTORS <= 2.5] if link.name == "cloglog" else PREDICTORS


def difference(function, at):
    return (function(at + STEP) - function(at - STEP)) / (2 * STEP)


@every_link
def test_mean_inverts_predictor(link):
    at = predictors(link)
    means = link.mean(at)
    assert link.means[0] < means.min() < means.max() < link.means[1]
    np.testing.assert_allclose(link.predictor(means), at, atol=1e-10)


@every_link
def test_slope_is_the_means_derivative(link):
    at = predictors(link)
    np.testing.assert_allclose(link.slope(at), difference(link.mean, at), 1e-6)


@every_link
def test_clipping_moves_only_extreme_predictors_and_keeps_their_means_in_range(link):
    at = predictors(link)
    assert np.array_equal(link.clipped(at), at)
    low, high = link.mean(link.clipped(np.array([-1e4, 1e4])))
    assert link.means[0] < low < high < link.means[1]


def terms(link, at, y):
    kernel = compiled(link.terms)
    return np.array([kernel(float(one), y) for one in at]).T


@of_counts
def test_log_likelihood_is_scipys_up_to_a_constant(link):
    at = predictors(link)
    law, values = LAWS[link.means]
    for y in values:
        assert np.ptp(terms(link, at, y)[0] - law.logpmf(y, link.mean(at))) < 1e-9


@of_counts
@pytest.mark.parametrize("y", [0.0, 0.3, 1.0])
def test_the_score_and_weight_are_the_first_and_minus_the_second_derivative(link, y):
    at = predictors(link)
    _, score, weight, _ = terms(link, at, y)
    slopes = difference(lambda points: terms(link, points, y), at)
    np.testing.assert_allclose(score, slopes[0], 1e-6, 1e-9)
    np.testing.assert_allclose(-weight, slopes[1], 1e-6)


@of_counts
@pytest.mark.parametrize("y", [0.0, 0.3, 1.0])
def test_each_term_is_the_slope_of_the_one_before(link, y):
    at = np.r_[PREDICTORS, -25, -12, 4, 6] + 0.1
    around = np.array([terms(link, at + 2e-3 * step, y)[:3] for step in (-2, -1, 1, 2)])
    slopes = np.tensordot([1, -8, 8, -1], around, 1) / 24e-3 * [[1], [-1], [1]]
    np.testing.assert_allclose(terms(link, at, y)[1:], slopes, 1e-6, 1e-7)


def test_the_probits_far_tail_is_scipys():
    at = np.array([-60.0, -31, -20, 8, 45])
    np.testing.assert_allclose(
        terms(LINKS["probit"], at, 1.0)[0], stats.norm.logcdf(at), 1e-3, 1e-99
    )


@of_counts
def test_a_wild_predictor_does_not_overflow(link):
    for y in (0.0, 1.0):
        assert np.isfinite(terms(link, [-1e4, 1e4], y)).all()


@pytest.mark.parametrize("name", ["logit", "probit", "cloglog"])
def test_the_latent_variance_is_that_of_the_links_law(name):
    at = np.linspace(-40, 40, 8001)
    shares = LINKS[name].slope(at) * 0.01
    assert shares @ at**2 - (shares @ at) ** 2 == pytest.approx(LINKS[name].latent_variance)
