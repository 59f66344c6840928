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


class Cloglog(Link):
    name, means = "cloglog", (0, 1)

    def predictor(self, mean):
        return np.log(-np.log1p(-mean))

    def mean(self, predictor):
        return -np.expm1(-np.exp(predictor))

    def slope(self, predictor):
        return np.exp(predictor - np.exp(predictor))

    @staticmethod
    def log_likelihood(predictor, y):
        rate = math.exp(predictor)
        return y * math.log(-math.expm1(-rate)) - (1 - y) * rate

    @staticmethod
    def derivatives(predictor, y):
        rate = math.exp(predictor)
        up = rate / math.expm1(rate)
        return y * up - (1 - y) * rate, y * up * (up + rate - 1) + (1 - y) * rate


def test_a_new_link_needs_only_its_line_in_the_table(monkeypatch):
    link, generator = Cloglog(), np.random.default_rng(1)
    monkeypatch.setitem(LINKS, link.name, link)
    t, x = generator.random((2, 400))
    data = pd.DataFrame({"t": t, "x": x, "y": generator.random(400) < link.mean(t + x - 1.5)})
    # With a window that weighs all rows alike, the local line is that of a plain regression.
    options = {"method": "kernel", "family": "binomial", "link": "cloglog", "bandwidth": 1e4}
    fit, columns = mt.fit("y ~ x + s(t)", data, **options), np.c_[np.ones(400), t, x]
    best = optimize.minimize(
        lambda b: -stats.bernoulli.logpmf(data.y, link.mean(columns @ b)).sum(), [-1, 0.5, 0.5]
    )
    assert fit.coefficients.estimate[0] == pytest.approx(best.x[2], abs=1e-4)
    assert fit.predict().to_numpy() == pytest.approx(link.mean(columns @ best.x), abs=1e-4)


def test_a_copy_of_a_fit_compiles_nothing_new():
    fit = kernel(trial("binomial"), "binomial")
    curves, before = fit.curves(), window_solver.cache_info().currsize
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(fit)).curves(), curves)
    assert window_solver.cache_info().currsize == before
