"""The compiled filling in of missing genotypes."""

import numpy as np
import pytest

from mixtest.compiled import compiled
from mixtest.scans.markers.loops import fill_in


@pytest.mark.parametrize("centred", [True, False])
def test_missing_genotypes_take_the_mean(centred):
    read = np.array([[0, 2, 1], [1, 2, 1], [np.nan, 1.5, 1], [0, 2, 0]])
    dosages, summary = np.empty((4, 3)), np.empty((3, 3))
    compiled(fill_in)(read, centred, dosages, summary)
    mean = np.nanmean(read, axis=0)
    filled = np.where(np.isnan(read), mean, read)
    np.testing.assert_allclose(dosages, filled - centred * mean)
    np.testing.assert_allclose(summary, [[1, 0, 0], [1, 0.5, 1], 4 * filled.var(axis=0)])
