"""Lines whose intercept and slope are correlated can look like random curves."""

import re

import numpy as np
import pytest

import mixtest as mt
from benchmarks.calibration.studies.size_curves import subjects

CURVE, LINE = 's(t, id, bs="fs")', "(1 + t || id)"
ADVICE = f"(1 + t | id) + ({CURVE} - {LINE})"


def lines():
    data = subjects(np.random.default_rng(20), 400, 4, correlation=-0.9)
    return data.assign(w=1 + data.id % 2 / 5, x=np.cos(np.arange(len(data))))


@pytest.mark.parametrize("errors", ["", " + weights(w)", " + spread(x)"])
def test_the_note_has_the_p_value_of_the_model_that_it_advises(errors):
    mean = f"y ~ s(t, k=6){errors}"
    row = mt.vctest(f"{mean} + {CURVE}", lines(), null=f"{mean} + {LINE}", rng=1).iloc[0]
    typed = mt.vctest(f"{mean} + {ADVICE}", lines(), null=f"{mean} + (1 + t | id)", rng=1)
    assert row.p_value < 0.05 < typed.p_value[0]
    assert f"Write it as {ADVICE}." in row.note
    shown = float(re.search(r"correlated, p = ([\d.]+),", row.note)[1])
    assert shown == pytest.approx(typed.p_value[0], abs=0.05)


def test_real_curves_survive_it():
    data = lines()
    data["y"] += 2 * np.random.default_rng(1).normal(size=400)[data.id] * np.cos(6 * data.t)
    table = mt.vctest(f"y ~ s(t, k=6) + {CURVE}", data, null=f"y ~ s(t, k=6) + {LINE}", rng=1)
    assert table.p_value[0] < 1e-6
    assert "intercept and slope" not in table.note[0]


def test_a_test_that_is_not_repeated_says_what_it_assumes():
    data = subjects(np.random.default_rng(0), 60, 8)
    table = mt.vctest(f"y ~ t + {CURVE}", data, null=f"y ~ t + {LINE}", method="robust", rng=1)
    assert table.p_value[0] < 0.05
    assert "taken as uncorrelated" in table.note[0]


@pytest.mark.parametrize("apart", ["(1 | id)", LINE, "(0 + t | id)"])
def test_the_line_may_come_from_other_terms(apart):
    formulas = [f"y ~ s(t, k=6) + {own}" for own in (CURVE, f"{apart} + ({CURVE} - {apart})")]
    rows = [mt.vctest(one, lines(), null=f"y ~ s(t, k=6) + {LINE}", rng=1) for one in formulas]
    shown = [float(re.search(r"correlated, p = ([\d.]+),", row.note[0])[1]) for row in rows]
    assert shown[1] == pytest.approx(shown[0], abs=0.05)


def test_a_scan_says_what_it_assumes():
    data, asked = subjects(np.random.default_rng(0), 20, 8), {"method": "rlrt", "rng": 1}
    scan = mt.scan_outcomes(
        f"~ t + {CURVE}", data, outcomes=["y"], drop=f"{CURVE} - {LINE}", **asked
    )
    assert any("taken as uncorrelated" in note for note in scan.notes)
