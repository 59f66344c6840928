"""Wilks's law for the test of equal curves."""

import numpy as np
import pytest
from scipy import stats

from tests.fitting.kernel.samples import gqlr, trial


def test_wilks_law():
    data = trial()
    found = gqlr(data, reference="asymptotic")
    degrees = 0.45 * 2.115274 * 2 * np.ptp(data.t) / 0.5
    assert found.p_value == pytest.approx(stats.chi2.sf(2.115274 * found.statistic, degrees), 1e-5)
    assert "too often" in found.note
