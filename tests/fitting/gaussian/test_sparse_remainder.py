"""The sparse factorisation for wide crossed designs, against the dense one."""

import numpy as np
import pandas as pd
import pytest

import mixtest as mt
from mixtest.fitting.gaussian import reduction


def crossed():
    generator = np.random.default_rng(1)
    a, b = np.repeat(np.arange(90), 4), generator.integers(60, size=360)
    t, x, y = generator.normal(size=(3, 360))
    y += np.sin(t) + generator.normal(size=90)[a] + (1 + x) * generator.normal(size=60)[b]
    return pd.DataFrame({"y": y, "a": a, "b": b, "t": t, "x": x})


def results(mean, terms):
    formula, data = f"{mean} + {terms}", crossed()
    test = mt.vctest(formula, data, drop=terms, method=mt.EQT(draws=19), rng=1)
    fit = mt.fit(formula, data, method="moments", draws=5, rng=1)
    errors = fit.coefficients.std_error
    return np.r_[test.statistic, test.p_value, fit.details["edf"], errors, fit.predict()]


@pytest.mark.parametrize(
    ("mean", "terms"),
    [("y ~ 1", "(1 | a) + (1 | b)"), ("y ~ x + s(t, k=5)", "(1 + t | a) + (1 + x | b)")],
)
def test_the_sparse_path_gives_the_dense_answer(monkeypatch, mean, terms):
    expected = results(mean, terms)
    monkeypatch.setattr(reduction, "_NARROW", 1)
    monkeypatch.setattr(reduction, "_ALWAYS_DENSE_CELLS", 0)
    monkeypatch.setattr("mixtest.fitting.sparsity._DENSE_FROM", 1)
    monkeypatch.setattr(reduction, "Solution", None)  # so that the dense path would fail
    assert results(mean, terms) == pytest.approx(expected)
