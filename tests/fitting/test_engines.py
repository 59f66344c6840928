"""An engine that the package does not know gets the likelihood test from its line in the table."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import mixtest as mt
from mixtest.fitting import engines
from mixtest.fitting.comparison import Comparison, Fits, Information, Refits

FORMULA, GROUPS, ROWS = "y ~ (1 | id)", 80, 6
VARIANCES = np.linspace(0.0005, 0.4, 800)


def statistics(totals):
    """For rows of the groups' totals, which are negative binomial if the effects are gamma."""
    mean, size = totals.mean(axis=1, keepdims=True), 1 / VARIANCES[:, None, None]
    full = stats.nbinom.logpmf(totals, size, size / (size + mean)).sum(axis=2)
    gain = full.max(axis=0) - stats.poisson.logpmf(totals, mean).sum(axis=1)
    return np.maximum(2 * gain, 0), VARIANCES[full.argmax(axis=0)]


@dataclass(frozen=True, eq=False)
class GammaEffects(Comparison):
    """Counts with an intercept, and a gamma effect for each of some equal groups."""

    @staticmethod
    def takes(design):
        return design.family.name == "poisson"

    @classmethod
    def of(cls, hypothesis, kind, given):
        return cls(hypothesis, kind, np.eye(1), np.zeros((1, 0)))

    @property
    def totals(self):
        full = self.hypothesis.full
        return np.bincount(full.random[0].codes, full.response)

    def fit(self):
        (statistic,), (variance,) = statistics(self.totals[None])
        return Fits(statistic, variance, True, np.zeros(1))

    def refits(self, point=None):
        def draw(generator, count):
            return statistics(generator.poisson(self.totals.mean(), (count, GROUPS)))[0]

        return Refits(draw, GROUPS * len(VARIANCES))

    def information(self, point):
        matrix = np.array([[GROUPS * self.totals.mean() ** 2]])
        return Information(matrix, np.array([GROUPS], float), np.zeros(1))


@pytest.fixture
def counts(monkeypatch):
    monkeypatch.setattr(engines, "ENGINES", [GammaEffects, *engines.ENGINES])
    generator, groups = np.random.default_rng(3), np.repeat(np.arange(GROUPS), ROWS)
    effects = generator.gamma(50, 1 / 50, GROUPS)
    return pd.DataFrame({"id": groups, "y": generator.poisson(2 * effects[groups])})


def row(data, method):
    return mt.vctest(FORMULA, data, drop="(1 | id)", family="poisson", method=method, rng=1).iloc[0]


def test_a_new_engine_gets_the_mixture_and_the_bootstrap(counts):
    totals = counts.groupby("id").y.sum()

    def deviance(variance):
        return -2 * stats.nbinom.logpmf(totals, 1 / variance, 1 / (1 + variance * totals.mean()))

    best = optimize.minimize_scalar(lambda v: deviance(v).sum(), bounds=(1e-4, 1))
    expected = -2 * stats.poisson.logpmf(totals, totals.mean()).sum() - best.fun
    found = row(counts, mt.LRT(reference="mixture"))
    assert (found.statistic, found.estimate) == pytest.approx((expected, best.x), abs=1e-3)
    assert found.p_value == pytest.approx(stats.chi2.sf(found.statistic, 1) / 2)
    simulated = row(counts, mt.LRT(draws=299))
    assert simulated.reference.startswith("bootstrap")
    assert 0.01 < found.p_value < 0.3
    assert simulated.p_value == pytest.approx(found.p_value, abs=3 * simulated.p_error + 0.01)


def test_the_other_verbs_follow(counts, monkeypatch):
    monkeypatch.setattr(GammaEffects, "shortcuts", ("mixture",))
    options = {"family": "poisson", "method": "lrt", "rng": 1}
    law = mt.null_distribution(FORMULA, counts, **options)
    assert law.isf(0.05) == pytest.approx(stats.chi2.isf(0.1, 1))
    size, power = mt.power(FORMULA, counts, ratio=[0, 0.15], draws=40, **options).power
    assert size < 0.2 < 0.9 < power


@pytest.mark.parametrize("method", ["rlrt", "f", mt.LRT(reference="spectral")])
def test_what_only_a_gaussian_engine_has_is_refused(counts, method):
    with pytest.raises(mt.MixtestError, match="needs a Gaussian response.*can: lrt, sst"):
        row(counts, method)
