"""The law of the largest of several normal variables."""

import numpy as np
import pytest
from scipy import stats

from mixtest.nulls.normal_maximum import NormalMaximum
from mixtest.workers import Run


def test_the_law_of_the_largest_normal():
    law, run = NormalMaximum("asymptotic", 3), Run.start(0)
    assert law.tail(-0.5, None, run).p_value == pytest.approx(1 - stats.norm.cdf(-0.5) ** 3)
    far = (np.log(3) + stats.norm.logsf(60)) / np.log(10)
    assert law.tail(60, None, run).log10_p == pytest.approx(far)
    assert np.mean(law.sample(20_000, run) > law.critical_value(0.1, None, run)) == pytest.approx(
        0.1, abs=0.01
    )
