"""A curve that the arms share is not taken for a difference, whenever they are seen."""

import numpy as np
import pytest

from mixtest.fitting.kernel.common_curve import CommonCurve
from mixtest.fitting.kernel.smoother import partially_linear
from tests.fitting.kernel.samples import arrays, gqlr, trial
from tests.methods.gqlr.samples import APART, peak, planned, sample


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


def test_merging_near_times_keeps_the_p_value(monkeypatch):
    data = sample(2, "drifting")
    exact = gqlr(data, bandwidth=8, draws=999)
    monkeypatch.setattr(partially_linear, "_MOST_TIMES", 1000)
    assert gqlr(data, bandwidth=8, draws=999).p_value == pytest.approx(exact.p_value, abs=0.03)


def test_subjects_seen_in_short_spells_are_not_taken_for_the_curve():
    data = trial(subjects=60)
    spells = data.assign(t=data.id / 60 + data.t / 50, y=data.y + 3 * np.cos(data.id**2))
    assert CommonCurve.of(arrays(spells)).smoother.trace < 10
