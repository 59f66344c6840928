"""The note on errors whose spread changes."""

import numpy as np
import pytest

import mixtest as mt
from benchmarks.calibration.designs.layouts import longitudinal
from tests.methods.score.samples import panel, row


@pytest.mark.parametrize(("errors", "slope"), [("unequal", 0), ("normal", 2)])
def test_a_changing_spread_gets_a_note_and_a_real_slope_does_not(errors, slope):
    data = longitudinal(np.random.default_rng(1), 150, (6, 6), 1, slope, errors)
    note = mt.vctest("y ~ t + (t | id)", data, drop="(0 + t | id)").note[0]
    assert ("spread changes with t" in note) == (errors == "unequal")


def test_unequal_variances_are_noted_and_real_slopes_are_not():
    data, method = panel(60, 8), mt.SST(draws=1)
    slopes = 3 * np.random.default_rng(1).normal(size=60)[data.id] * data.t
    assert "spread" not in row(data.assign(y=data.y + slopes), method).note
    fanned = data.assign(y=data.y * (0.5 + data.t))
    assert "spread changes with t." in row(fanned, method, mean="y ~ 1").note
    rising = fanned.assign(y=fanned.y + 5 * data.t)
    assert "with the fitted values." in row(rising, method, "(1 | id)").note


def test_heavy_tails_in_many_rows_do_not_pass_for_unequal_variances():
    data = panel(10_000, 5)
    heavy = data.assign(y=np.random.default_rng(0).standard_t(3, len(data)))
    assert row(heavy, "sqt").note == ""
    assert "spread changes" in row(data.assign(y=data.y * (1 + 0.15 * data.t)), "sqt").note
