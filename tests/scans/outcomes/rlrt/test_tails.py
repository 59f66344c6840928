"""The p-values against the F tests of balanced designs."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from benchmarks.calibration.studies import size_outcomes
from mixtest.scans.outcomes.rlrt.tails import log_balanced_tail
from tests.scans.outcomes.rlrt.samples import scan


@pytest.mark.parametrize("degrees", [(1, 2), (9, 20), (5.5, 1e5), (3000, 40)])
@pytest.mark.parametrize("f", [1.01, 2, 30])
def test_the_balanced_tail_is_the_f_tests(degrees, f):
    upper, lower = degrees
    statistic = (upper + lower) * np.log((upper * f + lower) / (upper + lower)) - upper * np.log(f)
    assert_allclose(log_balanced_tail(statistic, *degrees), stats.f.logsf(f, *degrees), rtol=1e-4)


def test_the_tail_stays_finite_where_p_underflows():
    assert -2520 < log_balanced_tail(5000, 50, 50) < -2500


@pytest.mark.parametrize("outer", [6, 40])
def test_a_nested_design_gets_the_p_values_of_its_f_test(outer):
    generator = np.random.default_rng(1)
    data = size_outcomes.nested(generator, (outer, 2, 3), (3, 5), count=4)
    names = data.columns[2:]
    data[names] += np.resize([-1.5, 1.5], outer)[data.a, None]
    means = data.groupby("b")[names].mean().to_numpy().reshape(outer, 2, -1)
    expected = stats.f_oneway(*means).pvalue
    found = scan(data, "(1 | a)", "~ (1 | a) + (1 | b)", outcomes=names).table
    rising = found.statistic > 0
    assert rising.sum() > 1
    # Few levels bring in the spectral law, and with it a Monte Carlo error of up to 3%.
    assert_allclose(found.p_value[rising], expected[rising], rtol=0.1 if outer < 30 else 0.005)
