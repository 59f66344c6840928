"""Inverses of stacks of small matrices."""

import numpy as np
import pytest

from mixtest.fitting.gaussian.blocks import stacks


@pytest.mark.parametrize("size", [1, 4, 9, 25])
def test_inverses_mark_only_the_matrices_that_are_not_definite(size):
    roots = np.random.default_rng(size).normal(size=(3, size, size + 2))
    matrices = roots @ roots.mT * np.array([1, -1, 1])[:, None, None]
    inverses, logs = stacks.dense_inverse(matrices)
    np.testing.assert_allclose(inverses[::2], np.linalg.inv(matrices[::2]), atol=1e-8)
    np.testing.assert_allclose(logs, np.linalg.slogdet(matrices)[1] + [0, np.nan, 0])
