"""The notes on arms that are seen at different times."""

import numpy as np
import pytest
from scipy import stats

import mixtest as mt
from tests.data import outside
from tests.fitting.kernel.samples import gqlr, trial
from tests.methods.gqlr.samples import APART, BIAS, peak, planned, sample


@pytest.mark.parametrize("bandwidth", ["gcv", 6])
def test_visits_that_share_nothing_are_no_evidence(bandwidth):
    data = sample(1, "interleaved visits", jitter=0, height=50)
    found = gqlr(data, bandwidth=bandwidth, draws=99)
    assert found.p_value == 1
    assert APART in found.note


def test_a_passing_difference_at_visits_a_day_apart_is_often_found_and_always_noted():
    """It looks like a zigzag of the common curve, and about half the time is taken for one."""
    plans = [0, 7, 14, 28, 42, 56, 84], [0, 8, 15, 28, 42, 56, 84]
    trials = (
        planned(seed, *plans, np.zeros_like, lambda t: 1.0 * ((t > 3) & (t < 20)))
        for seed in range(30)
    )
    found = [gqlr(data, bandwidth=7) for data in trials]
    assert sum(row.p_value <= 0.05 for row in found) > stats.binom.isf(0.001, 30, 0.05)
    assert all(APART in row.note for row in found)


def test_one_visit_that_differs_is_noted_in_a_small_trial_and_dropout_is_not():
    def jittered(*weeks):
        return lambda rng: np.array(weeks) + rng.uniform(-0.2, 0.2, len(weeks))

    def leaving(share):
        return lambda rng: np.arange(4 if rng.random() < share else 8)

    small = planned(1, jittered(0, 1, 3, 6, 9, 12), jittered(0, 2, 3, 6, 9, 12), peak, subjects=12)
    assert BIAS in gqlr(small, bandwidth=4, reference="stratified", draws=3).note
    large = planned(1, leaving(0.1), leaving(0.3), peak, subjects=500)
    assert APART not in gqlr(large, bandwidth=4).note


@pytest.mark.parametrize(
    ("family", "reference"),
    [("gaussian", name) for name in mt.GQLR.references]
    + [("binomial", "bootstrap"), ("poisson", "permutation")],
)
def test_references_that_ignore_the_bias_say_so(family, reference):
    options = {"bandwidth": 12, "reference": reference, "draws": 3}
    note = gqlr(sample(1, "half the follow-up", family), family, **options).note
    assert (BIAS in note) == (reference != "wild")
    assert BIAS not in gqlr(trial(family, 60), family, **options).note


def test_a_large_bias_is_noted_even_if_the_times_differ_only_by_chance():
    data = trial(seed=1).assign(y=lambda d: d.y + 9 * np.sin(12 * d.t))
    assert BIAS in gqlr(data, reference="bootstrap", draws=3).note


@pytest.mark.parametrize("bandwidth", ["gcv", 4, 40])
@pytest.mark.parametrize("name", ["toenail", "actg193a"])
def test_ordinary_trials_get_no_note_on_schedules(name, bandwidth):
    if name == "toenail":
        data, family = mt.datasets.load(name), "binomial"
        data = data.rename(columns={"outcome": "y", "time": "t", "patientID": "id"})
    else:
        data, family = outside(name).rename(columns={"logcd4": "y", "week": "t"}), "gaussian"
    drop = "s(t, by=C(treatment))"
    options = {"bandwidth": bandwidth, "reference": "bootstrap", "draws": 1}
    note = gqlr(data, family, f"y ~ s(t) + {drop} + (1 | id)", drop, **options).note
    assert APART not in note
    assert BIAS not in note
