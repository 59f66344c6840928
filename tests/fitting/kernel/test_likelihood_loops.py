"""The compiled loops take a link that the package does not know."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import mixtest as mt
from mixtest.fitting.kernel.likelihood_loops import window_solver
from mixtest.fitting.links import LINKS, Link
from tests.fitting.kernel.samples import kernel, trial


class LogLog(Link):
    name, means = "loglog", (0, 1)

    def predictor(self, mean):
        return -np.log(-np.log(mean))

    def mean(self, predictor):
        return np.exp(-np.exp(-predictor))

    def slope(self, predictor):
        return np.exp(-predictor - np.exp(-predictor))

    @staticmethod
    def terms(predictor, y):
        rate = math.exp(-predictor)
        down = rate / math.expm1(rate)
        bend = down * (down + rate - 1)
        height = (1 - y) * math.log(-math.expm1(-rate)) - y * rate
        change = (1 - y) * (bend * (2 * down + rate - 1) - down * rate) - y * rate
        return height, y * rate - (1 - y) * down, y * rate + (1 - y) * bend, change


def test_a_new_link_needs_only_its_line_in_the_table(monkeypatch):
    link, generator = LogLog(), np.random.default_rng(1)
    monkeypatch.setitem(LINKS, link.name, link)
    t, x = generator.random((2, 400))
    data = pd.DataFrame({"t": t, "x": x, "y": generator.random(400) < link.mean(t + x - 0.5)})
    # With a window that weighs all rows alike, the local line is that of a plain regression.
    options = {"method": "kernel", "family": "binomial", "link": "loglog", "bandwidth": 1e4}
    fit, columns = mt.fit("y ~ x + s(t)", data, **options), np.c_[np.ones(400), t, x]
    best = optimize.minimize(
        lambda b: -stats.bernoulli.logpmf(data.y, link.mean(columns @ b)).sum(), [-1, 0.5, 0.5]
    )
    assert fit.coefficients.estimate[0] == pytest.approx(best.x[2], abs=1e-4)
    assert fit.predict().to_numpy() == pytest.approx(link.mean(columns @ best.x), abs=1e-4)
    plain = mt.fit("y ~ t + x", data, family="binomial", link="loglog")
    assert plain.coefficients.estimate.to_numpy() == pytest.approx(best.x, abs=1e-4)


def test_a_copy_of_a_fit_compiles_nothing_new():
    fit = kernel(trial("binomial"), "binomial")
    curves, before = fit.curves(), window_solver.cache_info().currsize
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(fit)).curves(), curves)
    assert window_solver.cache_info().currsize == before
