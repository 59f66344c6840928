"""A simulated law's stopping rule, its failed refits and its upper bound."""

import numpy as np

import mixtest as mt
from mixtest.nulls.laws import SimulatedLaw
from mixtest.workers import Run
from tests.methods.likelihood.samples import SLOPE


def test_the_stopping_rule_and_failed_refits():
    values = np.tile([0.0, 0.0, np.nan, 5.0], 25)
    law = SimulatedLaw("", lambda generator, count: values[:count], 100, 1000, exceedances=60)
    stopped, fixed = law.tail(1.0, None, Run.start(1)), law.tail(9.0, 199, Run.start(1))
    assert (stopped.p_value, stopped.draws) == (0.5, 120)
    assert fixed.p_value == 51 / 200 and "50 of 199 refits failed" in fixed.notes[0]


def test_an_unreached_statistic_gets_an_upper_bound():
    row = mt.vctest(**SLOPE, method=mt.RLRT(draws=199), rng=1).iloc[0]
    assert (row.p_value, row.reference) == (1 / 200, "bootstrap, 199 draws")
    assert "upper bound" in row.note
