"""The joint law against F tests of simulated outcomes."""

import numpy as np
import pytest
from scipy import stats

from benchmarks.calibration.studies.size_outcomes import profiles
from mixtest.scans.outcomes.rlrt.joint import JointLaw, evidence
from mixtest.workers import Run


@pytest.mark.parametrize(("groups", "size"), [(5, 3), (20, 2)])
def test_its_critical_value_holds_for_one_way_layouts(groups, size):
    count, sets, degrees = 12, 10_000, np.array([groups - 1, groups * (size - 1)])
    values = profiles(np.random.default_rng(1), groups * size * sets, count, 0.95)
    values = values.reshape(groups, size, sets, count)
    ratios = (
        size * values.mean(axis=1).var(axis=0, ddof=1) / values.var(axis=1, ddof=1).mean(axis=0)
    )
    largest = evidence(stats.f.logsf(ratios.max(axis=1), *degrees))
    correlation = 0.95 ** np.abs(np.subtract.outer(np.arange(count), np.arange(count)))
    draws = JointLaw.of(correlation, degrees).sample(20_000, Run.start(1))
    assert np.mean(largest > np.quantile(draws.max(axis=1), 0.95)) == pytest.approx(0.05, abs=0.008)
    assert np.mean(draws > stats.norm.isf(0.01) ** 2) == pytest.approx(0.01, abs=0.002)
