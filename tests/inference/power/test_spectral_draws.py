"""Power from the spectral form, against the ANOVA and against refitting."""

import numpy as np
from scipy import stats

import mixtest as mt
from tests.inference.power.samples import GROUPS


def test_one_way_power_is_the_anovas():
    ratios = np.array([0, 0.1, 0.5])
    table = mt.power("y ~ (1 | g)", GROUPS, drop="(1 | g)", ratio=ratios, rng=1)
    exact = stats.f.sf(stats.f.isf(0.05, 9, 40) / (1 + 5 * ratios), 9, 40)
    assert (np.abs(table.power - exact) < 4 * table.power_error).all()


def test_the_spectral_power_of_a_curve_is_that_of_refitting():
    arguments = {"drop": "s(t)", "ratio": [2, 10], "rng": 1}
    spectral = mt.power('y ~ s(t, bs="trunc", k=5)', GROUPS, **arguments)
    refitted = mt.power('y ~ s(t, bs="trunc", k=5)', GROUPS, signal=0.0, **arguments)
    assert (np.abs(spectral.power - refitted.power) < 4 * refitted.power_error).all()


def test_a_nuisance_like_the_tested_variance_is_not_taken_as_known():
    """Shared environment soaks up much of a genetic variance, however many twins there are."""
    twins = {"pair": np.arange(420) // 2, "zygosity": np.tile(["MZ", "MZ", "DZ", "DZ"], 105)}
    arguments = {"drop": "additive(pair, zygosity)", "ratio": 1, "nuisance": 0.5, "rng": 1}
    plain, refitted = (
        mt.power("y ~ additive(pair, zygosity) + (1 | pair)", twins, signal=signal, **arguments)
        for signal in (None, 0.0)
    )
    assert abs(plain.power[0] - refitted.power[0]) < 4 * refitted.power_error[0]
