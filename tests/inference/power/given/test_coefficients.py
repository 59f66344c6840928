"""`power` takes fixed effects by their coefficients."""

import numpy as np
import pytest

import mixtest as mt
from tests.inference.power.samples import f_power, power, sample_size, trial

PLAN, SLEEP = trial(20), mt.datasets.load("sleepstudy")
SLOPES = {"drop": "arm:t", "nuisance": 1, "draws": 200}


def test_a_difference_in_slopes_has_the_power_of_the_noncentral_f():
    variances = {"id": [[4, 0.3], [0.3, 0.8]], "Residual": 2}
    row = power(
        "y ~ arm * t + (1 + t | id)",
        PLAN,
        drop="arm:t",
        coefficients={"arm[T.b]:t": 1.1},
        variances=variances,
        draws=4_000,
    )
    # A subject's slope has the variance 0.8 + 2 / 5, and there are ten in each arm.
    assert row.power == pytest.approx(f_power(1.1**2 / (1.2 / 5), 18), abs=4 * row.power_error)


@pytest.mark.parametrize("name", ["arm[T.b]:t", "t:arm[T.b]", "t : arm[T.b]"])
def test_a_coefficient_is_its_column_times_its_value(name):
    signal = 0.3 * PLAN.t * (PLAN.arm == "b")
    named = {name: 0.3, "Intercept": 100, "t": -5}
    by_name = power("y ~ arm * t + (1 | id)", PLAN, coefficients=named, **SLOPES)
    assert by_name.equals(power("y ~ arm * t + (1 | id)", PLAN, signal=signal, **SLOPES))


def test_the_pilot_gives_the_scale_and_its_table_can_be_passed_back():
    formula, arguments = "Reaction ~ Days + (1 | Subject)", {"drop": "Days", "draws": 200}
    table = mt.fit(formula, SLEEP).coefficients.assign(estimate=[250, 2])
    by_table = power(formula, SLEEP, coefficients=table, **arguments)
    assert by_table.equals(power(formula, SLEEP, signal=2 * SLEEP.Days, **arguments))
    assert 0.5 < by_table.power < 0.9


def test_explicit_zeros_give_the_level():
    row = power("y ~ arm", PLAN, drop="arm", coefficients={"arm[T.b]": 0}, draws=4_000)
    assert row.power == pytest.approx(0.05, abs=4 * row.power_error)


def test_coefficients_that_stay_are_the_baseline_of_counts():
    arguments = {"drop": "arm", "family": "poisson", "draws": 200}
    by_name = power("y ~ arm", PLAN, coefficients={"Intercept": 2, "arm[T.b]": 0.2}, **arguments)
    mixed = power("y ~ arm", PLAN, coefficients={"arm[T.b]": 0.2}, baseline=2, **arguments)
    assert by_name.equals(mixed)
    assert (
        by_name.power
        > 2 * power("y ~ arm", PLAN, coefficients={"arm[T.b]": 0.2}, **arguments).power
    )


def test_a_pilots_baseline_is_that_of_its_reference_arm():
    pilot = PLAN.assign(y=np.where(PLAN.arm == "b", 20, 2) + PLAN.t % 2 * 2)
    arguments = {"drop": "arm", "family": "poisson", "draws": 400}
    found = power("y ~ arm", pilot, coefficients={"arm[T.b]": 0.3}, **arguments)
    named = {"arm[T.b]": 0.3, "Intercept": np.log(3)}
    assert found.power == pytest.approx(
        power("y ~ arm", PLAN, coefficients=named, **arguments).power, abs=0.01
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"coefficients": {"arm:t": 1}}, r"no coefficient 'arm:t'. Did you mean 'arm\[T.b\]:t'"),
        ({"coefficients": {"arm[b]:t": 1}}, r"Did you mean 'arm\[T.b\]:t'"),
        ({"coefficients": {"arm[T.b]:t": 1, "t:arm[T.b]": 2}}, "twice"),
        ({"coefficients": {"arm[T.b]:t": np.nan}}, "one finite number"),
        ({"coefficients": {"arm[T.b]:t": 1e200}}, "moves the mean by more than"),
        ({"coefficients": {"arm[T.b]:t": 1e8}}, "million residual standard deviations"),
        ({"signal": 1e200 * PLAN.t}, "signal is beyond"),
        ({"coefficients": [0, 0, 0, 1]}, "values by name"),
        ({"coefficients": {"t": 1}}, r"stays under the null.*'arm\[T.b\]:t'"),
        ({}, "Say what is true.*coefficients="),
        ({"coefficients": {"arm[T.b]:t": 1}, "signal": "t"}, r"signal= and .* arm\[T.b\]:t"),
        ({"coefficients": {"Intercept": 1}, "baseline": 1}, "baseline= and .* Intercept"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(mt.MixtestError, match=message):
        power("y ~ arm * t + (1 | id)", PLAN, **SLOPES, **arguments)


def test_coefficients_that_the_null_fits_too_are_refused():
    line = {f"C(t)[T.{t}]": t for t in (1, 2, 3)}
    with pytest.raises(mt.MixtestError, match="inside the null"):
        power("y ~ C(t)", PLAN, null="y ~ t", coefficients=line)


def test_a_term_within_an_interaction_is_remarked_on():
    plan, effect = trial(4, 1).assign(sex=list("ffmm")), {"coefficients": {"arm[T.b]": 1}}
    with pytest.warns(mt.MixtestWarning, match="arm is tested while an interaction"):
        power("y ~ arm * t", PLAN, drop="arm", draws=50, **effect)
    power("y ~ arm * t", PLAN, drop="arm", draws=50, signal=PLAN.id % 2)
    simple, averaged = (
        sample_size(f"y ~ arm * {sex}", plan, drop="arm", sizes=40, **effect)
        for sex in ("sex", "C(sex, contr.sum)")
    )
    assert "arm is tested while an interaction" in " ".join(repr(simple).split())
    assert [simple.power[0], averaged.power[0]] == pytest.approx(f_power(np.array([5, 10]), 36))
