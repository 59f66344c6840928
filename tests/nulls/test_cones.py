"""The weights of a chi-bar-square law, against projected draws."""

import numpy as np
import pytest

from mixtest.nulls.cones import chi_bar_square, projected_length
from mixtest.workers import Run


@pytest.mark.parametrize("sizes", [(1, 1), (2,), (1, 1, 1), (2, 1)])
def test_mixture_weights_are_those_of_projecting(sizes):
    rng, count = np.random.default_rng(1), sum(size * (size + 1) // 2 for size in sizes)
    root = rng.normal(size=(count, count + 2)) * np.logspace(0, 3, count)[:, None]
    lengths = projected_length(rng.normal(size=(8000, count + 2)) @ root.T, root @ root.T, sizes)
    law = chi_bar_square("", root @ root.T, sizes, 0, 4000, Run.start(1))
    for value in (0.01, 1.0, 5.0):
        tail = law.tail(value, None, None)
        error = np.hypot(tail.error, np.sqrt(tail.p_value * (1 - tail.p_value) / 8000))
        assert np.mean(lengths > value) == pytest.approx(tail.p_value, abs=4 * error)
