"""The local linear smoother against a literal version."""

import numpy as np
import pytest

from mixtest.fitting.kernel.smoother.local_linear import LocalLinear, Timeline
from tests.fitting.kernel import dense


@pytest.mark.parametrize("bandwidth", [0.004, 0.1, 0.35, 50])
@pytest.mark.parametrize("extra", ["none", "groups", "local", "both"])
@pytest.mark.parametrize("digits", [1, 3])
def test_smoother_is_the_literal_one(bandwidth, extra, digits):
    rng = np.random.default_rng(1)
    t, values = rng.random(90).round(digits), rng.normal(size=(90, 3))
    options = {"weights": rng.uniform(0.2, 3, 90)}
    if extra in ("groups", "both"):
        options["groups"] = rng.integers(3, size=90)
    if extra in ("local", "both"):
        options["local"] = np.column_stack([np.ones(90), rng.integers(3, size=90) - 1.0])
    matrix = dense.smoother(t, bandwidth, **options)
    smoother = LocalLinear(Timeline.of(t, **options), bandwidth)
    np.testing.assert_allclose(smoother.smooth(values), matrix @ values, atol=1e-6)
    np.testing.assert_allclose(smoother.leverages, np.diag(matrix), atol=1e-6)
    assert smoother.trace == pytest.approx(np.trace(matrix))


def test_narrow_windows_far_from_zero_lose_no_digits():
    rng = np.random.default_rng(2)
    t, y = np.arange(200_000.0), rng.normal(size=200_000)
    found = LocalLinear(Timeline.of(t + 1.7e12), 3.5).smooth(y)
    expected = dense.smoother(t[-30:], 3.5) @ y[-30:]
    np.testing.assert_allclose(found[-20:], expected[-20:], atol=1e-12)


def test_new_times_take_the_line_the_mean_or_nothing():
    smoother = LocalLinear(Timeline.of(np.array([0, 1, 5, 5.0])), 1.5)
    found = smoother.at(np.array([5.7, 0.25, 3]), np.array([0, 4, 1, 2.0]))
    np.testing.assert_allclose(found.ravel(), [1.5, 1, np.nan])
