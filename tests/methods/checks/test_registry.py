"""A check needs only its line in the table."""

import mixtest as mt
from mixtest.fitting.comparison import Comparison
from mixtest.methods.checks import registry
from mixtest.methods.checks.base import Check


class FewRows(Check):
    reads = Comparison

    def notes(self, hypothesis, fitted):
        return [f"{fitted.kind} has only {hypothesis.full.n_obs} rows."]


def test_a_new_check_reaches_the_tests_whose_fit_it_reads(monkeypatch):
    monkeypatch.setattr(registry, "CHECKS", [*registry.CHECKS, FewRows()])
    data, methods = mt.datasets.load("dyestuff"), ["rlrt", "lrt", mt.SST(draws=99)]
    notes = mt.vctest("Yield ~ (1 | Batch)", data, method=methods, rng=1).note
    assert list(notes[:2]) == ["RLRT has only 30 rows.", "LRT has only 30 rows."]
    assert "rows" not in notes[2]
