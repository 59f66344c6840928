"""For counts, a covariate's origin changes no power unless the intercept is named."""

import numpy as np
import pandas as pd
import pytest

import mixtest as mt
from tests.inference.power.samples import power, trial

GENERATOR = np.random.default_rng(3)
PILOT = trial(120, 1).assign(x=GENERATOR.normal(size=120), z=GENERATOR.normal(size=120))
PILOT = PILOT.assign(x=PILOT.x - PILOT.x.mean(), z=PILOT.z - PILOT.z.mean(), dose=PILOT.id % 2)
PILOT["y"] = GENERATOR.poisson(np.exp(0.4 * PILOT.x + 0.5 * PILOT.dose))
SHIFTED = PILOT.assign(x=PILOT.x + 60, z=PILOT.z - 20, dose=PILOT.dose + 1)
COUNTS = {"family": "poisson", "draws": 200}


@pytest.mark.parametrize(
    ("formula", "drop", "named"),
    [
        ("y ~ x", "x", {"x": 0.15}),
        ("y ~ x + arm", "arm", {"x": 0.1, "arm[T.b]": 0.3}),
        ("y ~ arm * x", "arm:x", {"arm[T.b]:x": 0.3}),
        ("y ~ arm * x", "x + arm:x", {"x": 0.15}),
        ("y ~ 0 + arm + x", "x", {"x": 0.15}),
        ("y ~ arm * x * z", "arm:x:z", {"arm[T.b]:x:z": 0.3}),
        ("y ~ x + I(x**2)", "I(x**2)", {"I(x ** 2)": 0.1}),
        ("y ~ bs(x, df=4) + z", "z", {"z": 0.15}),
        ("y ~ poly(x, 2) * z", "poly(x, 2):z", {"poly(x, 2)[1]:z": 2}),
    ],
)
def test_an_origin_changes_nothing(formula, drop, named):
    near, far = (
        power(formula, data, drop=drop, coefficients=named, **COUNTS) for data in (PILOT, SHIFTED)
    )
    assert 0.1 < near.power < 0.95 and far.power == near.power


def test_the_pilot_keeps_its_mean_at_the_covariates_mean():
    intercept = mt.fit("y ~ x", PILOT, family="poisson").coefficients.estimate[0]
    plan, arguments = SHIFTED.drop(columns="y"), {"drop": "x", **COUNTS}
    named = {"Intercept": intercept - 60 * 0.15, "x": 0.15}
    assert power("y ~ x", SHIFTED, coefficients={"x": 0.15}, **arguments).equals(
        power("y ~ x", plan, coefficients=named, **arguments)
    )


def test_a_plans_default_intercept_is_at_the_mean():
    arguments = {"drop": "x", **COUNTS}
    far = power("y ~ x", SHIFTED[["x"]], coefficients={"x": 0.15}, **arguments)
    near = power("y ~ x", PILOT[["x"]], coefficients={"x": 0.15, "Intercept": 0}, **arguments)
    assert far.equals(near)


def test_two_numbers_are_two_arms():
    number = power("y ~ dose + x", SHIFTED, drop="dose", coefficients={"dose": 0.3}, **COUNTS)
    factor = power("y ~ arm + x", PILOT, drop="arm", coefficients={"arm[T.b]": 0.3}, **COUNTS)
    pd.testing.assert_series_equal(number, factor)


def test_a_slope_without_its_lower_term_starts_at_zero():
    pilot = PILOT.assign(t=PILOT.id // 2 % 4, y=np.random.default_rng(1).poisson(2, 120))
    fitted = mt.fit("y ~ t + t:arm", pilot, family="poisson").coefficients.set_index("term")
    effect, arguments = {"t:arm[T.b]": 0.15}, {"drop": "t:arm", **COUNTS}
    named = fitted.estimate.to_dict() | effect
    assert power("y ~ t + t:arm", pilot, coefficients=effect, **arguments).equals(
        power("y ~ t + t:arm", pilot.drop(columns="y"), coefficients=named, **arguments)
    )
