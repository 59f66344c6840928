"""Adjusted p-values and critical values, against quadrature."""

import numpy as np
import pytest
from scipy import integrate, special, stats

from mixtest.inference.fixed.adjustments import Dunnett, Family, Holm, Tukey


def equicorrelated_tail(statistic, count, degrees):
    """P(max |T| > statistic) at a correlation of one half, given the control and the scale."""
    control, weights = np.polynomial.hermite_e.hermegauss(80)

    def given(scale):
        reach = np.sqrt(2) * statistic * scale
        outside = special.ndtr(control - reach) + special.ndtr(-control - reach)
        return weights @ (1 - (1 - outside) ** count) / weights.sum()

    if np.isinf(degrees):
        return given(1)
    law = stats.chi(degrees, scale=degrees**-0.5)
    return integrate.quad(lambda scale: given(scale) * law.pdf(scale), 0, 6)[0]


def family(kind, statistics, degrees, means=0):
    statistics = np.array(statistics, float)
    correlation = (np.eye(len(statistics)) + 1) / 2
    return kind(statistics, degrees + 0 * statistics, means, lambda: correlation)


@pytest.mark.parametrize("degrees", [3.5, 20, np.inf])
def test_dunnett(degrees):
    found = family(Dunnett, [0.7, -2.4, 3.6, 4.2], degrees)
    expected = [equicorrelated_tail(abs(t), 4, degrees) for t in found.statistics]
    np.testing.assert_allclose(found.p_values(), expected, rtol=5e-3)
    critical = found.critical_values(0.05)[0]
    assert equicorrelated_tail(critical, 4, degrees) == pytest.approx(0.05, rel=2e-3)


def test_dunnett_with_many_levels():
    found = family(Dunnett, np.linspace(0.5, 3.2, 9), 30)
    expected = [equicorrelated_tail(t, 9, 30) for t in found.statistics]
    np.testing.assert_allclose(found.p_values(), expected, rtol=1e-2)


def test_tukeys_critical_values_for_many_degrees():
    degrees = np.array([3, 4.5, 6, 9, 14, 25, 60, 200, 1e3, np.inf])
    critical = family(Tukey, np.ones(10), degrees, means=5).critical_values(0.05)
    np.testing.assert_allclose(
        stats.studentized_range.sf(critical * 2**0.5, 5, degrees), 0.05, 1e-3
    )


@pytest.mark.parametrize("kind", [Tukey, Dunnett])
def test_far_tails_stay_positive_and_valid(kind):
    plain = family(Family, [9, 14, 30], 200).p_values()
    np.testing.assert_allclose(family(kind, [9, 14, 30], 200, means=3).p_values(), 3 * plain)


def test_holm_steps_down():
    statistics = -special.ndtri(np.array([0.04, 0.01, 0.03, 0.7]) / 2)
    np.testing.assert_allclose(family(Holm, statistics, np.inf).p_values(), [0.09, 0.04, 0.09, 0.7])
