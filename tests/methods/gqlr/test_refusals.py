"""Bad input, and input that only looks bad."""

import numpy as np
import pytest

import mixtest as mt
from tests.fitting.kernel.samples import DROP, FORMULA, gqlr, kernel, trial

DATA = trial(subjects=60)
SCHEDULED = DATA.assign(t=DATA.index % 4 * 0.3)


@pytest.mark.parametrize("call", [gqlr, kernel])
@pytest.mark.parametrize(
    ("data", "message"),
    [
        (DATA.assign(arm=DATA.arm.mask(DATA.index == 0, "b")), "change arm: 0"),
        (DATA[(DATA.arm != "c") | (DATA.id < 6)], "arm c has too few subjects"),
        (DATA.assign(t=DATA.t.mask(DATA.arm == "c", 0.5)), "arm c has too few distinct times"),
        (DATA.assign(x=DATA.t**2), "x .*is a function of time"),
        (DATA.assign(x=3 * DATA.t), "x .*is a function of time"),
        (DATA.assign(x=DATA.t * (DATA.arm == "a")), "x .*is a function of time"),
        (SCHEDULED.assign(x=1.0 * (SCHEDULED.t == 0)), "x .*is a function of time"),
    ],
)
def test_bad_data(call, data, message):
    with pytest.raises(mt.MixtestError, match=message):
        call(data)


@pytest.mark.parametrize(
    ("formula", "drop", "message"),
    [
        (FORMULA, "(1 | id)", "only whether"),
        (FORMULA, DROP + " + x", "only whether"),
        (FORMULA, DROP + " + (1 | id)", "only whether"),
        (FORMULA + " + arm", DROP, "stays in it"),
        (FORMULA + " + s(x)", DROP, "one smooth of time"),
        (FORMULA + " + (1 | rater)", DROP, "crossed"),
        ("y ~ s(t) + s(t, by=x)", "s(t, by=x)", "numeric by"),
    ],
)
def test_other_hypotheses(formula, drop, message):
    with pytest.raises(mt.MixtestError, match=message):
        gqlr(DATA.assign(rater=DATA.index % 7), formula=formula, drop=drop)


@pytest.mark.parametrize(
    ("family", "options", "message"),
    [
        ("gaussian", {"bandwidth": 0}, "bandwidth must"),
        ("gaussian", {"bandwidth": "aic"}, "not known"),
        ("gaussian", {"bandwidth": 1e-4}, "wider bandwidth"),
        ("gaussian", {"bandwidth": "cv", "folds": 61}, "fewer folds"),
        ("gaussian", {"rho": 0.5}, "needs a correlation"),
        ("gaussian", {"correlation": "exchangeable", "rho": -0.5}, "not a valid correlation"),
        ("gaussian", {"correlation": "arma11", "rho": 0.5}, "gamma, rho"),
        ("gaussian", {"link": "probit"}, "takes link"),
        ("gaussian", {"draw_correlation": "ar1"}, "applies only"),
        ("binomial", {"form": "ratio"}, "cannot flip"),
        ("binomial", {"reference": "stratified"}, "only for Gaussian"),
    ],
)
def test_bad_options(family, options, message):
    with pytest.raises(mt.MixtestError, match=message):
        gqlr(trial(family, 60), family, **options)


def test_what_leaves_nothing_to_test():
    with pytest.raises(mt.MixtestError, match="does not overlap"):
        gqlr(DATA.assign(t=DATA.t + 2 * (DATA.arm == "a")))
    with pytest.raises(mt.MixtestError, match="exactly"):
        gqlr(DATA.assign(y=DATA.x + DATA.t))
    with pytest.raises(mt.MixtestError, match="predict every outcome"):
        gqlr(DATA.assign(y=DATA.x > 0), "binomial")
    with pytest.raises(mt.MixtestError, match="at one time"):
        gqlr(DATA.round({"t": 1}), correlation="ar1")


def test_notes():
    assert gqlr(DATA, draws=199).note == ""
    short = DATA[(DATA.arm != "b") | (DATA.t < 0.6)]
    assert "time ranges differ (t: b covers" in gqlr(short).note
    assert "time ranges differ" in kernel(short).notes[0]
    assert "only 5 subjects" in gqlr(trial(subjects=15)).note


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
@pytest.mark.parametrize("bandwidth", [0.01, "gcv", "cv"])
def test_scheduled_visits_with_a_constant_baseline_work(family, bandwidth):
    data = trial(family, 60).assign(t=SCHEDULED.t)
    data["y"] *= data.t > 0
    assert 0 < gqlr(data, family, bandwidth=bandwidth).p_value <= 1
    assert np.isfinite(kernel(data, family, bandwidth=bandwidth).curves().upper).all()
