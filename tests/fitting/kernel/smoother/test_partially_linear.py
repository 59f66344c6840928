"""The partially linear fit against a literal version, and its GCV bandwidth."""

import numpy as np
import pytest

from mixtest.fitting.kernel.smoother.local_linear import LocalLinear, Timeline
from mixtest.fitting.kernel.smoother.partially_linear import (
    PartiallyLinear,
    gcv_bandwidth,
    gcv_scores,
)
from tests.fitting.kernel import dense


@pytest.mark.parametrize("columns", [0, 2])
def test_partially_linear_fit_and_gcv(columns):
    rng = np.random.default_rng(3)
    t, x, weights = rng.random(80), rng.normal(size=(80, columns)), rng.uniform(1, 2, 80)
    y = np.sin(6 * t) + x.sum(axis=1) + rng.normal(size=80)
    matrix, line = dense.smoother(t, 0.2, weights), Timeline.of(t, weights=weights)
    coefficients, residuals = dense.partially_linear(matrix, x, y, weights)
    with_absorbed = np.column_stack([x + 1e6, np.ones(80), t])
    fit = PartiallyLinear.of(LocalLinear(line, 0.2), with_absorbed)
    assert list(fit.kept) == list(range(columns))
    np.testing.assert_allclose(fit.solve(y)[0], coefficients)
    np.testing.assert_allclose(fit.residuals(y), residuals, atol=1e-8)
    score = 80 * weights @ residuals**2 / (80 - np.trace(matrix) - columns) ** 2
    assert gcv_scores(line, with_absorbed, y, np.array([0.2]))[0] == pytest.approx(score)


def test_gcv_on_merged_times_is_near_the_best_bandwidth():
    rng = np.random.default_rng(4)
    t = rng.random(20_000)
    y = np.sin(4 * np.pi * t) + rng.normal(size=len(t))
    best = (15 / (len(t) * (4 * np.pi) ** 4 / 2)) ** 0.2
    assert 0.6 < gcv_bandwidth(Timeline.of(t), np.empty((len(t), 0)), y) / best < 1.6
