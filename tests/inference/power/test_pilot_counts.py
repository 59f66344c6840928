"""The power of the likelihood ratio for counts, and what it takes from a pilot."""

import numpy as np
import pytest
from scipy import stats

import mixtest as mt
from tests.fitting.generalized.samples import FAMILIES, grouped

NESTED = "y ~ t + (1 | site/id)"


def test_a_fixed_effect_has_the_noncentral_chi_squares_power():
    plan = {"arm": np.arange(600) % 2}
    options = {"drop": "arm", "family": "negative_binomial", "dispersion": 2, "baseline": 1}
    found = mt.power("y ~ arm", plan, signal=0.2 * plan["arm"], rng=1, draws=1000, **options)
    variance = (np.exp(-1) + np.exp(-1.2) + 1) / 300
    expected = stats.ncx2.sf(stats.chi2.isf(0.05, 1), 1, 0.04 / variance)
    assert found.power[0] == pytest.approx(expected, abs=4 * found.power_error[0])


def test_without_an_effect_it_is_the_level():
    options = {"drop": "(1 | site)", "nuisance": [0.5], "draws": 1500, "rng": 1}
    found = mt.power("z ~ (1 | site/id)", grouped(), ratio=[0, 4], **options, **FAMILIES["probit"])
    assert found.power[0] == pytest.approx(0.05, abs=4 * found.power_error[0])
    assert found.power[1] > 0.6


def test_a_pilot_gives_the_mean_the_variances_and_theta():
    data, family = grouped(kind="negative_binomial", mean=1), FAMILIES["negative_binomial"]
    options = {"drop": "(1 | site)", "ratio": 0.6, "draws": 300, "rng": 1, **family}
    options["method"] = mt.LRT(draws=199)
    full, null = mt.fit(NESTED, data, **family), mt.fit("y ~ t + (1 | id)", data, nodes=1, **family)
    given = {"nuisance": [full.variances.estimate[1]], "dispersion": full.dispersion}
    given["baseline"] = null.predict(random=False, scale="link")
    explicit = mt.power(NESTED, data.drop(columns="y"), **options, **given)
    piloted = mt.power(NESTED, data, **options)
    assert piloted.power[0] == pytest.approx(explicit.power[0], abs=3 * explicit.power_error[0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"family": "negative_binomial"}, "needs dispersion="),
        ({"family": "poisson", "dispersion": 2}, "negative_binomial' alone"),
        ({"dispersion": 2}, "negative_binomial' alone"),
        ({"family": "binomial", "method": "lrt", "baseline": -30}, "events are too rare"),
        ({"family": "poisson", "method": "lrt", "baseline": 50}, "on the log scale"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(mt.MixtestError, match=message):
        mt.power("z ~ (1 | id)", grouped(), ratio=0.5, rng=1, **options)
