"""The search ends at the global optimum."""

import numpy as np
import pytest
from scipy.optimize import minimize

from mixtest.fitting.gaussian.estimation import estimate
from tests import dense
from tests.fitting.gaussian.samples import dense_deviance


@pytest.mark.parametrize("seed", range(6))
def test_no_other_search_finds_a_better_optimum(seed):
    data, rng = dense.simulated(seed, groups=7), np.random.default_rng(seed)
    design = dense.design_of("y ~ s(t, k=5) + (1 + x | id)", data)

    def deviance(p):
        root = np.array([[p[1], 0], [p[2], p[3]]])
        return dense_deviance(design, [np.array([[np.sinh(p[0]) ** 2]]), root @ root.T], True)

    ends = [minimize(deviance, rng.normal(size=4), bounds=[(-7, 7)] * 4).fun for _ in range(4)]
    assert estimate(design, True).deviance <= min(ends) + 1e-7
