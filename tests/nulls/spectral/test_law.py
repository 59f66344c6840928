"""The spectral law against exact F tests."""

import numpy as np
import pytest
from scipy import stats

import mixtest as mt
from tests import dense


@pytest.mark.parametrize("p_value", [0.2, 1e-3, 1e-12])
@pytest.mark.parametrize(("groups", "size"), [(2, 2), (6, 5), (2000, 3)])
def test_one_way_p_values_are_those_of_the_anova(groups, size, p_value):
    degrees = (groups - 1, groups * (size - 1))
    data = dense.one_way(groups, size, stats.f.isf(p_value, *degrees))
    table = mt.vctest("y ~ (1 | g)", data, method=["rlrt", "lrt", "f"], rng=1)
    assert (table.p_error < 0.04 * p_value).all()
    assert (np.abs(table.p_value - p_value) < 4 * table.p_error).all()


def test_a_positive_ratio_is_the_two_sided_anova_test():
    data, ratio = dense.one_way(8, 5, 40.0), 1.5
    table = mt.vctest("y ~ (1 | g)", data, ratio=ratio, method=["rlrt", "f"], rng=1)

    def statistic(f):
        f = np.maximum(f, 1e-300)
        free = 39 * np.log((7 * f + 32) / 39) - 7 * np.log(f)
        least = 1 / (1 + 5 * ratio)
        bound = 39 * np.log((7 * f + 32) / (7 * f / least + 32)) + 7 * np.log(1 / least)
        return np.where(f > least, free, bound)

    observed = 40 / (1 + 5 * ratio)
    assert table.statistic[0] == pytest.approx(statistic(observed))
    quantiles = stats.f.ppf(np.linspace(0, 1, 400_001)[1:-1], 7, 32)
    exact = [np.mean(statistic(quantiles) >= statistic(observed)), stats.f.sf(observed, 7, 32)]
    assert (np.abs(table.p_value - exact) < 4 * table.p_error).all()
