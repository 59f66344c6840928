"""The compiled spectra against a full decomposition."""

import numpy as np
import pytest

from mixtest.scans.markers.tridiagonal import spectra_with_squares


@pytest.mark.parametrize(("size", "rank"), [(1, 1), (2, 2), (12, 0), (12, 3), (37, 37)])
def test_spectra_are_those_of_a_full_decomposition(size, rank):
    generator = np.random.default_rng(size)
    roots = generator.standard_normal((20, size, rank)) / np.arange(1, rank + 1) ** 2
    matrices = roots @ roots.mT
    vectors = (roots @ generator.standard_normal((20, rank, 1)))[..., 0]
    vectors[0] = 0
    spectra, squares = spectra_with_squares(matrices, vectors)
    values, axes = np.linalg.eigh(matrices)
    np.testing.assert_allclose(spectra, values[:, ::-1], atol=1e-12)
    np.testing.assert_allclose(squares, (vectors[:, None] @ axes)[:, 0, ::-1] ** 2, atol=1e-10)
