"""The vector units' exp and log against NumPy's."""

import numpy as np
import pytest

from mixtest.compiled import compiled
from mixtest.fitting.elementary import exp, log1p, log1p_rest

RNG = np.random.default_rng(1)


@compiled
def both(values, out):
    for i in range(len(values)):
        out[0, i], out[1, i] = exp(values[i]), log1p(exp(values[i]))


def test_they_are_right_to_a_few_units_in_the_last_place():
    values = np.r_[RNG.uniform(-700, 700, 50_000), RNG.normal(size=50_000), 0]
    both(values, found := np.empty((2, len(values))))
    np.testing.assert_allclose(found, [np.exp(values), np.log1p(np.exp(values))], 1e-15)


def test_exp_stays_finite_and_keeps_nan():
    both(np.array([-1e9, np.inf, np.nan]), found := np.empty((2, 3)))
    np.testing.assert_allclose(found[0], np.exp([-700, 700, np.nan]))


@pytest.mark.parametrize("x", [0, 1e-12, 0.00499, 0.00501, 0.3])
def test_the_rest_of_the_logarithm_is_its_series(x):
    series = sum((-x) ** k / (k + 2) for k in range(60))
    assert log1p_rest(x, np.log1p(x)) == pytest.approx(series, 1e-12)
