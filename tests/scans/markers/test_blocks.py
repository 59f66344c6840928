"""Markers that cannot be tested, or only in part."""

import numpy as np
import pytest

import mixtest as mt
from tests.scans.markers.study import DROP, FORMULA, assert_same, scan, study, usual


def test_markers_that_cannot_be_tested_get_a_note():
    people, dosages = study()
    rare = (np.arange(len(people)) < 4).astype(float)
    odd = dosages.assign(snp1=1, snp2=np.nan, snp3=rare, snp4=2 - rare)
    odd.iloc[:60, 4] = np.nan
    table = scan(people, odd).table
    assert table.p_value.notna().tolist() == [False] * 4 + [True] * 2
    assert table.statistic.notna().tolist() == table.p_value.notna().tolist()
    words = ["constant", "Every genotype is missing", "minor count is 4", "is 4", "10% of geno"]
    assert all(word in note for word, note in zip(words, table.note, strict=False))
    assert_same(table[5:], usual().table[5:])
    assert scan(people, odd.snp3, min_count=4).table.p_value.notna().all()
    assert scan(people, odd.snp1).table.p_value.isna().all()


def test_a_marker_that_is_a_covariate_keeps_what_is_left_to_test():
    people, dosages = study()
    people = people.assign(lead=dosages.snp2.to_numpy())
    plain = scan(people, dosages, "logsbp ~ lead + marker + (1 | family)").table
    assert plain.p_value.isna().tolist() == [False, True, False, False, False, False]
    assert "already hold" in plain.note[1]
    found = scan(people, dosages.snp2, FORMULA + " + lead")
    method = mt.GeneralizedF(nuisance=found.nuisance)
    single = mt.vctest(
        FORMULA + " + lead", people.assign(marker=people.lead), drop=DROP, method=method, rng=1
    )
    assert found.table.statistic[0] == pytest.approx(single.statistic[0], rel=1e-4)
    assert found.table.p_value[0] == pytest.approx(single.p_value[0], abs=0.03)
