"""The negative binomial's own sum, on both sides of its table and near the Poisson limit."""

import numpy as np
import pytest

from mixtest.compiled import compiled
from mixtest.fitting.generalized.loops.densities import rising


@compiled
def summed(counts, excess):
    return rising(counts, excess)


@pytest.mark.parametrize("excess", [1e-30, 1e-9, 1e-3, 0.5, 200])
@pytest.mark.parametrize("count", [0, 1, 7, 256, 257, 100_000])
def test_it_is_the_plain_sum(count, excess):
    j = np.arange(count)
    expected = np.log1p(j * excess).sum(), (j / (1 + j * excess)).sum()
    assert summed(np.array([count], float), excess) == pytest.approx(expected, 1e-10, 1e-9)
