"""SQT on the paper's data, and EQT's choice of reference."""

import pytest

import mixtest as mt
from tests.methods.score.samples import panel, row, statistics


def test_eqt_permutes_however_many_groups_there_are():
    data = panel(1500, 2)
    assert row(data, mt.EQT(draws=1), "(1 | id)").reference.startswith("permutation")
    assert "however many groups" in row(data, mt.EQT(reference="asymptotic"), "(1 | id)").note


@pytest.mark.parametrize("basis", ["", ', bs="cr", knots="all"'])
def test_macs_gives_the_statistic_of_the_papers_model(basis):
    curves = [f"s(time{by}{basis})" for by in ("", ", by=smoke", ", by=age", ", by=precd4")]
    method, macs = mt.SQT(False, reference="asymptotic"), mt.datasets.load("macs")
    found = statistics("(1 + time | id)", method, mean="cd4 ~ " + " + ".join(curves), data=macs)
    assert found == pytest.approx(41.9, abs=0.05)
