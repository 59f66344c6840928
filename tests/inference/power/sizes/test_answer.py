"""The size that is needed, where it is simulated, and where there is none."""

import numpy as np
import pytest
from scipy import stats

import mixtest as mt
from tests.inference.power.samples import f_power, sample_size, trial


def check_rows(table):
    assert table.units.is_monotonic_increasing and table.power.is_monotonic_increasing
    assert table.units[table.power >= table.target].min() == table.needed
    assert table.needed - 1 in table.units.tolist()
    assert table.needed_interval[0] <= table.needed <= table.needed_interval[1]


@pytest.mark.parametrize("ratio", [0.5, 0.02])
def test_a_variance_needs_what_the_anova_does(ratio):
    table = sample_size("y ~ (1 | id)", trial(1), ratio=ratio)
    degrees = table.units - 1, 3 * table.units
    exact = stats.f.sf(stats.f.isf(0.05, *degrees) / (1 + 4 * ratio), *degrees)
    check_rows(table)
    # The critical value is simulated too, with an error that power_error leaves out.
    assert (abs(table.power - exact) < 4 * np.hypot(table.power_error, 0.001)).all()


def test_a_small_cluster_trial_is_simulated_and_repeats():
    arguments = {"drop": "arm", "coefficients": {"arm[T.b]": 1}, "nuisance": 0.3}
    table = sample_size("y ~ arm + (1 | id)", trial(2, 10), **arguments)
    check_rows(table)
    assert f_power(14 / 4 / 0.4, 12) < 0.8 < f_power(56 / 15 / 0.4, 13)
    assert table.needed == 15
    assert table.equals(sample_size("y ~ arm + (1 | id)", trial(2, 10), **arguments))


def test_two_proportions_need_what_a_plain_simulation_does():
    named = {"Intercept": np.log(0.3 / 0.7), "arm[T.b]": -np.log(0.3 / 0.7)}
    table = sample_size(
        "y ~ arm", trial(2, 1), drop="arm", coefficients=named, family="binomial", draws=1_500
    )
    check_rows(table)
    each = table.needed // 2
    events = np.random.default_rng(1).binomial(each, [0.3, 0.5], (20_000, 2))
    cells = np.stack([events, each - events])
    gains = 2 * (cells * np.log(cells / cells.mean(axis=2, keepdims=True))).sum(axis=(0, 2))
    assert np.mean(gains > stats.chi2.isf(0.05, 1)) == pytest.approx(0.8, abs=0.04)


def test_crossed_items_cap_the_power():
    plan, variances = trial(2, 10).assign(x=lambda d: d.t % 2), {"id": 1, "t": 0.1, "Residual": 1}
    with pytest.warns(mt.MixtestWarning, match="not reached.*levels off"):
        table = sample_size(
            "y ~ x + (1 | id) + (1 | t)",
            plan,
            drop="x",
            coefficients={"x": 0.5},
            variances=variances,
        )
    assert table.needed is None and table.units.max() < 5_000
    assert "10 levels of t do not grow" in " ".join(repr(table).split())


def test_no_effect_has_no_size():
    with pytest.warns(mt.MixtestWarning, match="effect is zero"):
        table = sample_size("y ~ arm", trial(2), drop="arm", coefficients={"arm[T.b]": 0})
    assert table.needed is None and (table.power == 0.05).all()


def test_a_huge_effect_needs_the_fewest_that_can_be_tested():
    table = sample_size("y ~ arm", trial(2, 1), drop="arm", coefficients={"arm[T.b]": 100})
    assert table.needed == table.units[0] == 3 and "Fewer cannot be tested" in repr(table)


def test_only_listed_sizes_are_tried():
    arguments = {"drop": "arm", "coefficients": {"arm[T.b]": 0.5}}
    table = sample_size("y ~ arm", trial(2, 1), sizes=range(200, 0, -50), **arguments)
    assert table.units.tolist() == [50, 100, 150, 200] and table.needed == 150
    assert sample_size("y ~ arm", trial(2, 1), sizes=[50], **arguments).needed is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"target": 80}, "target must be a number between 0.05 and 1"),
        ({"sizes": [10.5]}, "sizes must be a whole number"),
        ({"sizes": []}, "sizes= is empty"),
        ({"sizes": [10**9]}, "1,000,000,000 levels of id would need"),
        ({"ratio": [1, 2]}, "one ratio="),
        ({"large_sample": True}, "Tang's formula"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(mt.MixtestError, match=message):
        sample_size("y ~ (1 | id)", trial(2), **{"ratio": 1} | arguments)
