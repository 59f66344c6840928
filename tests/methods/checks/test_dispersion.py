"""The note on overdispersion."""

import numpy as np

import mixtest as mt


def test_the_default_on_cbpp_rejects_and_warns_of_overdispersion():
    formula = "cbind(incidence, size - incidence) ~ C(period) + (1 | herd)"
    found = mt.vctest(formula, mt.datasets.load("cbpp"), family="binomial", rng=1).iloc[0]
    assert (found.method, found.reference.split(",")[0]) == ("sst", "bootstrap")
    assert found.p_value < 0.005
    assert "Overdispersion" in found.note


def counts(seed, dispersion=0.0, intercept=0.0, checks=True):
    generator, ids = np.random.default_rng(seed), np.repeat(np.arange(400), 3)
    mean = 4 * np.exp(intercept * generator.standard_normal(400))[ids]
    mean = generator.gamma(mean / dispersion, dispersion) if dispersion else mean
    data, method = {"y": generator.poisson(mean), "id": ids}, mt.SST(draws=199)
    arguments = {"family": "poisson", "method": method, "checks": checks, "rng": 1}
    return mt.vctest("y ~ (1 | id)", data, **arguments).iloc[0]


def test_slight_overdispersion_that_explains_a_rejection_is_noted():
    found = counts(3, dispersion=0.15)
    assert found.p_value < 0.05
    assert "Allowing for overdispersion, p = 0." in found.note
    assert "overdispersion" not in counts(1, dispersion=1, checks=False).note.lower()


def test_real_differences_between_groups_are_not_called_overdispersion():
    found = counts(1, intercept=0.5)
    assert found.p_value < 0.01
    assert "overdispersion" not in found.note.lower()
