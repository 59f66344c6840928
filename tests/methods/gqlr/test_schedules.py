"""Arms that are seen at different times, about a curve that a local line does not follow."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mixtest as mt
from benchmarks.calibration.designs.tang import scheduled
from mixtest.fitting.kernel.common_curve import CommonCurve
from mixtest.fitting.kernel.smoother import partially_linear
from tests.data import outside
from tests.fitting.kernel.samples import arrays, gqlr, trial

APART, BIAS = "seen at different times", "smoother's bias"


def sample(seed, schedule="different schedules", family="gaussian", **design):
    return scheduled(np.random.default_rng(seed), schedule, family, **design)


@pytest.mark.parametrize(
    ("schedule", "family", "options"),
    [
        ("different schedules", "gaussian", {"bandwidth": 24}),
        ("different schedules", "poisson", {"bandwidth": 24}),
        ("half the follow-up", "binomial", {"bandwidth": 24}),
        ("drifting", "gaussian", {"bandwidth": 8, "correlation": "exchangeable", "rho": 0.5}),
    ],
)
def test_equal_curves_give_uniform_p_values(schedule, family, options):
    found = [
        gqlr(sample(seed, schedule, family), family, rng=seed, **options) for seed in range(25)
    ]
    # Of 19 draws, a p-value has the mean 0.525 and a standard deviation of 0.29.
    assert np.mean([row.p_value for row in found]) == pytest.approx(0.525, abs=3 * 0.29 / 5)


def test_a_steeper_common_curve_moves_the_statistic_and_not_the_p_value():
    low, high = (gqlr(sample(1, height=h), bandwidth=24, draws=999) for h in (5, 15))
    assert high.statistic > low.statistic + 3
    assert high.p_value == pytest.approx(low.p_value, abs=0.1)


@pytest.mark.parametrize("schedule", ["different schedules", "interleaved visits"])
@pytest.mark.parametrize("shape", [np.ones_like, lambda t: np.sin(np.pi * t / 24)])
def test_a_real_difference_between_visits_is_found_about_a_gentle_curve(schedule, shape):
    data = sample(1, schedule, jitter=0, height=0.3)
    data["y"] += shape(data.t.to_numpy()) * (data.arm == "second")
    assert gqlr(data, bandwidth=6, draws=99).p_value == 0.01


@pytest.mark.parametrize("bandwidth", ["gcv", 6])
def test_visits_that_share_nothing_are_no_evidence(bandwidth):
    data = sample(1, "interleaved visits", jitter=0, height=50)
    found = gqlr(data, bandwidth=bandwidth, draws=99)
    assert found.p_value == 1
    assert APART in found.note


def planned(seed, first, second, curve, effect=np.zeros_like, subjects=60, noise=0.5):
    """Two arms, whose visit times are lists, or functions of a generator."""
    rng = np.random.default_rng(seed)
    times = [plan(rng) if callable(plan) else plan for plan in [first, second] * subjects]
    t, ids = np.concatenate(times, dtype=float), np.repeat(range(len(times)), [*map(len, times)])
    y = curve(t) + ids % 2 * effect(t) + rng.normal(size=len(times))[ids]
    y += noise * rng.normal(size=len(t))
    return pd.DataFrame(
        {
            "y": y,
            "t": t,
            "id": ids,
            "arm": np.where(ids % 2, "b", "a"),
            "x": rng.normal(size=len(t)),
        }
    )


def peak(t):
    return 3 * t * np.exp(1 - t)


def with_a_sparse_tail(rng):
    return np.r_[0, 1, 2, 4, rng.uniform(8, 100, 4)]


@pytest.mark.parametrize(
    ("first", "second"),
    [([0, 1, 2, 4, 24, 720, 8760], [0, 4, 24, 720, 8760]), (with_a_sparse_tail,) * 2],
)
def test_an_early_peak_is_not_taken_for_a_difference(first, second):
    found = [
        gqlr(planned(seed, first, second, peak), bandwidth="gcv", rng=seed) for seed in range(50)
    ]
    assert np.mean([row.p_value for row in found]) == pytest.approx(0.525, abs=3 * 0.29 / 50**0.5)
    assert all((APART in row.note) == (first is not second) for row in found)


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


def test_merging_near_times_keeps_the_p_value(monkeypatch):
    data = sample(2, "drifting")
    exact = gqlr(data, bandwidth=8, draws=999)
    monkeypatch.setattr(partially_linear, "_MOST_TIMES", 1000)
    assert gqlr(data, bandwidth=8, draws=999).p_value == pytest.approx(exact.p_value, abs=0.03)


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


def test_subjects_seen_in_short_spells_are_not_taken_for_the_curve():
    data = trial(subjects=60)
    spells = data.assign(t=data.id / 60 + data.t / 50, y=data.y + 3 * np.cos(data.id**2))
    assert CommonCurve.of(arrays(spells)).smoother.trace < 10
