"""`power` is for the study that its arguments describe."""

import pandas as pd
import pytest
from scipy import stats

import mixtest as mt
from tests.inference.power.samples import GROUPS, PLAN, power

SLEEP = mt.datasets.load("sleepstudy")


@pytest.mark.parametrize(
    ("response", "nuisance", "unit"),
    [("Reaction", None, 1), ("Reaction", 1.4, 1), ("I(Reaction / unit)", None, 1_000)],
)
def test_a_signal_is_measured_against_the_pilots_residuals(response, nuisance, unit):
    row = power(
        f"{response} ~ Days + (1 | Subject)",
        SLEEP,
        drop="Days",
        signal=2 * SLEEP.Days / unit,
        nuisance=nuisance,
        context={"unit": unit},
    )
    # 960.457 is the mean square within subjects, and 1485 the days' sum of squares.
    exact = stats.ncf.sf(stats.f.isf(0.05, 1, 161), 1, 161, 4 * 1485 / 960.457)
    assert row.power == pytest.approx(exact, abs=4 * row.power_error)


def test_a_given_residual_variance_comes_before_the_pilots():
    arguments = {"drop": "Days", "signal": "Days", "residual_variance": 1}
    assert power("Reaction ~ Days + (1 | Subject)", SLEEP, **arguments).power == 1


def test_series_are_matched_by_their_labels():
    shuffled = PLAN.sample(frac=1, random_state=0).iloc[:80]
    arguments = {"drop": "(1 | id)", "family": "poisson", "ratio": 0.1, "draws": 25}
    by_name = power("y ~ t + (1 | id)", shuffled, signal="arm", baseline="t", **arguments)
    by_index = power("y ~ t + (1 | id)", shuffled, signal=PLAN.arm, baseline=PLAN.t, **arguments)
    assert by_index.equals(by_name)
    with pytest.raises(mt.MixtestError, match="signal has another index"):
        power("y ~ arm", PLAN, drop="arm", signal=PLAN.arm.set_axis(PLAN.index + 1))
    ratios = {"(0 + t | id)": 0.0, "(1 | id)": 3.0}
    arguments = {"drop": "arm", "signal": "arm", "draws": 100}
    first, second = (
        power("y ~ arm + (t || id)", PLAN, nuisance=given, **arguments)
        for given in (ratios, pd.Series(ratios))
    )
    assert first.equals(second)


def test_planned_trials_count():
    plan = PLAN.assign(n=40)
    arguments = {"family": "binomial", "ratio": 0.1, "draws": 25}
    planned = power("cbind(k, n - k) ~ (1 | id)", plan, context={"k": 0}, **arguments)
    piloted = power("cbind(k, n - k) ~ (1 | id)", plan.assign(k=20), **arguments)
    assert planned.power == piloted.power == 1
    assert power("k ~ (1 | id)", plan, **arguments).power < 0.4
    with pytest.raises(mt.MixtestError, match="how many trials"):
        power("cbind(yes, no) ~ (1 | id)", plan, **arguments)
    with pytest.raises(mt.MixtestError, match="has no residual variance"):
        power("k ~ (1 | id)", plan, residual_variance=4, **arguments)


def test_slips_are_named():
    arguments = {"drop": "Days", "signal": "Days", "draws": 10}
    with pytest.warns(mt.MixtestWarning, match="no pilot.*Did you mean 'Reaction'"):
        power("Reactoin ~ Days", SLEEP, **arguments)
    with pytest.warns(mt.MixtestWarning, match="no pilot.*add it to the data"):
        power("y ~ Days", SLEEP, context={"y": SLEEP.Reaction}, **arguments)
    with pytest.raises(mt.MixtestError, match="log scale"):
        power("y ~ (1 | id)", PLAN, family="poisson", baseline=50, ratio=1)
    with pytest.raises(mt.MixtestError, match="covariances alone"):
        power("Reaction ~ (Days | Subject)", SLEEP, null=". ~ (Days || Subject)", ratio=1)


def test_rows_that_are_left_out_are_counted():
    with pytest.warns(mt.MixtestWarning, match="the 72 complete rows, of the 96"):
        power("y ~ t + (1 | id)", PLAN.assign(t=PLAN.t.where(PLAN.t > 0)), ratio=1)


def test_power_asks_for_the_other_variances():
    with pytest.raises(mt.MixtestError, match=r"nuisance= needs .* \(1 \| g\)"):
        mt.power("y ~ (1 + t | g)", GROUPS, drop="(0 + t | g)", ratio=1)
