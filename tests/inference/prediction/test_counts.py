from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

import mixtest as mt
from mixtest.fitting.families import family_named
from mixtest.inference.prediction.counts import NewCounts
from mixtest.inference.prediction.targets import Targets
from tests.inference.diagnostics.cases import fit_of, having

pytestmark = pytest.mark.filterwarnings("ignore:The counts are overdispersed")

LAWS = {
    "poisson": lambda k, eta: stats.poisson.cdf(k, np.exp(eta)),
    "negative_binomial": lambda k, eta: stats.nbinom.cdf(k, 4, 4 / (4 + np.exp(eta))),
    "binomial": lambda k, eta: stats.binom.cdf(k, 300, special.expit(eta)),
}


@having("error")
def test_the_errors_of_fitted_groups_are_near_those_of_glmmtmb(case):
    fit = fit_of(case)
    errors = fit._intervals._counts.uncertainty(Targets.fitted(fit._design, True))[0]
    # glmmTMB takes the observed weights, which only for the Poisson family are the expected ones.
    np.testing.assert_allclose(errors[:12], case["error"], rtol=0.05 if fit.dispersion else 0.002)


@pytest.mark.parametrize("name", LAWS)
@pytest.mark.parametrize("chance", [0.005, 0.5, 0.975])
def test_the_quantiles_are_those_of_the_mixture(name, chance):
    family = family_named(name)
    family = replace(family, excess=0.25) if family.has_theta else family
    centres, errors = (one.ravel() for one in np.meshgrid([-3, 0, 2, 6], [0, 0.05, 0.4, 1.5]))
    trials = np.full(len(centres), 300.0 if family.has_trials else 1.0)
    found = NewCounts(family, centres, errors, trials).quantiles(chance)
    grid = np.linspace(-8, 8, 4001)
    weights, etas = np.exp(-(grid**2) / 2), centres[:, None] + errors[:, None] * grid
    below, at = (LAWS[name](k[:, None], etas) @ weights / weights.sum() for k in (found - 1, found))
    assert (below < chance + 1e-6).all()
    assert (at > chance - 1e-6).all()


def test_a_share_takes_its_trials_from_the_new_rows():
    formula = "cbind(incidence, size - incidence) ~ factor(period) + (1 | herd)"
    fit = mt.fit(formula, mt.datasets.load("cbpp"), family="binomial")
    new = {"period": [1, 1, 1], "herd": [1, 1, 1], "size": [7, 700, np.nan]}
    table = fit.predict(new, interval="prediction")
    counts = table.upper[:2] * [7, 700]
    np.testing.assert_allclose(counts, counts.round())
    assert table.upper[0] > table.upper[1] > fit.predict(new, interval="confidence").upper[1]
    assert table.upper.isna().tolist() == [False, False, True]
    with pytest.raises(mt.MixtestError, match="how many trials"):
        fit.predict({"period": [1], "herd": [1]}, interval="prediction")


def test_intervals_are_mapped_from_the_scale_of_the_link():
    data = mt.datasets.load("grouseticks")
    fit = mt.fit("TICKS ~ cHEIGHT + (1 | LOCATION/BROOD)", data, family="poisson")
    linked = fit.predict(data[:5], interval="confidence", scale="link")
    np.testing.assert_allclose(fit.predict(data[:5], interval="confidence"), np.exp(linked))
    centre = fit.predict({"cHEIGHT": [0]}, interval="confidence", scale="link", random=False)
    np.testing.assert_allclose(centre, fit.tidy()[["estimate", "lower", "upper"]][:1])
    with pytest.raises(mt.MixtestError, match="scale of the link"):
        fit.predict(interval="prediction", scale="link")


def test_a_yes_or_no_has_no_prediction_interval():
    data = mt.datasets.load("sleepstudy")
    fit = mt.fit("I(Reaction > 300) ~ Days + (1 | Subject)", data, family="binomial")
    with pytest.raises(mt.MixtestError, match="interval='confidence'"):
        fit.predict(interval="prediction")
