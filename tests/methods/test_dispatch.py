"""Which method and reference each row gets, and what a row without one says."""

import mixtest as mt
from tests.matrices.samples import DATA


def test_the_default_table_of_macs():
    table = mt.vctest(
        "cd4 ~ s(time) + s(time, by=smoke) + (1 + time | id)", mt.datasets.load("macs"), rng=1
    )
    assert table.method.tolist() == ["f", "rlrt", "f", "rlrt", "rlrt", "rlrt"]
    assert table.reference.str[:7].tolist() == ["spectra"] * 4 + ["mixture"] * 2
    assert (table.p_value < 0.05).tolist() == [True, True, False, False, True, True]


def test_a_row_that_the_method_cannot_test_says_why():
    table = mt.vctest("y ~ s(t, k=3)", DATA, method="rlrt", rng=1)
    assert table.p_value.isna().tolist() == [True, False]
    assert "same fixed effects" in table.note[0]
