"""A pair's probability, where the usual formula is accurate and where it cancels."""

import numpy as np
import pytest
from scipy import integrate, stats

from mixtest.fitting.families import family_named
from mixtest.fitting.generalized.integrals.base import Observations
from mixtest.fitting.generalized.integrals.probit_pairs import ProbitPairs


@pytest.mark.parametrize("variance", [0.1, 3, 90])
@pytest.mark.parametrize("scores", [(0.3, -1), (-4, -4), (-5, 1), (-2.5, 2.5), (3, 2)])
@pytest.mark.parametrize("y", [(1, 1), (1, 0), (0, 1)])
def test_it_is_the_bivariate_normal_corner(variance, scores, y):
    offset = np.array(scores) * np.sqrt(1 + variance)
    rows = Observations(family_named("binomial", "probit"), np.zeros((2, 0)), offset, np.ones(2))
    pair = ProbitPairs(rows, np.array([[0, 1]]), np.ones((1, 2, 1)), np.zeros(1, int))
    found = pair.deviance(np.array([y], float))(
        np.array([[variance]], float), np.zeros(1), 0, False
    )

    signs = 2 * np.array(y) - 1
    (x, z), r = np.sort(signs * scores), signs.prod() * variance / (1 + variance)
    line = x - np.linspace(0, 3, 20_001) ** 2
    heights = stats.norm.logpdf(line) + stats.norm.logcdf((z - r * line) / np.sqrt(1 - r * r))
    expected = heights.max() + np.log(-integrate.simpson(np.exp(heights - heights.max()), x=line))
    assert -found.value[0] / 2 == pytest.approx(max(expected, np.log(1e-300)), 1e-6, 1e-6)
    assert np.isfinite(found.gradient).all()
