"""Shared laws give the p-values of each marker's own, and those are uniform under the null."""

import numpy as np
import pytest
from scipy import stats

from mixtest.workers import Run
from tests.scans.markers.study import scan, study, usual


def test_null_markers_have_uniform_p_values():
    people, dosages = study(6_000, effect=0.0, frequencies=(0.03, 0.5))
    found = scan(people, dosages)
    p_values = found.table.p_value.dropna()
    assert len(p_values) > 5_990
    assert stats.kstest(p_values, "uniform").pvalue > 0.01
    for level in (0.05, 0.01, 0.001):
        assert stats.binomtest(int((p_values < level).sum()), len(p_values), level).pvalue > 0.01
    assert found.inflation == pytest.approx(np.median(stats.chi2.isf(p_values, 1)) / 0.454936, 1e-4)


def test_rare_markers_share_a_law_that_is_near_their_own():
    people, dosages = study(5, frequencies=(0.005, 0.015))
    found = scan(people, dosages.iloc[:, 1:], min_count=2)
    test, run = found._test, Run.start(5)
    statistics = test.statistics(found._genotypes)[0]
    assert len(statistics.values) == 4
    for value in (3.0, 12.0, 22.0):
        statistics.values[:] = value
        shared = test.laws.shared(statistics).T
        parts = zip(shared, statistics.degrees, statistics.fixed, statistics.spectra, strict=True)
        for (p_value, error), *form in parts:
            own = test.laws.law(*form).tail(value, 10_000, run)
            assert abs(p_value - own.p_value) < 4 * np.hypot(error, own.error) + 0.03 * p_value


def test_a_small_p_value_comes_from_the_markers_own_law():
    found = scan(*study(30, effect=0.1))
    row = found.table.iloc[0]
    assert 0 < row.p_error < 0.2 * row.p_value < 1e-9
    assert "approximate" in row.note


def test_the_critical_value_has_its_level():
    law = usual()._test.typical_law
    beyond = law.sample(100_000, Run.start(8)) > usual().critical_value(0.005)
    assert beyond.mean() == pytest.approx(0.005, rel=0.2)


@pytest.mark.filterwarnings("ignore::mixtest.MixtestWarning")
def test_a_tiny_study_shares_no_law_and_is_warned():
    found = scan(*study(3, people=36, families=9))
    assert found.table.p_value.between(0, 1).all()
    assert not found._test.laws.cells
    assert any("small for a scan" in note for note in found.notes)
