"""Simulated power against exact laws and brute force, and which signals count."""

import numpy as np
import pytest
from scipy import stats

import mixtest as mt
from tests import dense
from tests.inference.power.samples import GROUPS, PLAN, power


def test_the_power_of_a_signal_is_the_noncentral_fs():
    row = mt.power("y ~ t", GROUPS, drop="t", signal=2 * GROUPS.t, residual_variance=4, rng=1).iloc[
        0
    ]
    exact = stats.ncf.sf(stats.f.isf(0.05, 1, 48), 1, 48, 49 * GROUPS.t.var())
    assert row.power == pytest.approx(exact, abs=4 * row.power_error)


@pytest.mark.parametrize(
    ("formula", "drop", "nuisance", "ratio"),
    [
        ('y ~ s(t, bs="trunc", k=5)', "s(t)", None, 1.5),
        ("y ~ t + (1 + t || g)", "(0 + t | g)", {"(1 | g)": 1.0}, 4.0),
    ],
)
def test_power_agrees_with_brute_force(formula, drop, nuisance, ratio):
    row = mt.power(formula, GROUPS, drop=drop, ratio=ratio, nuisance=nuisance, rng=1).iloc[0]
    parts = dense.design_of(formula, GROUPS.assign(y=GROUPS.t)).components
    matrices = [np.array([[value]]) for value in (*(nuisance or {}).values(), ratio)]
    root, rng = np.linalg.cholesky(dense.covariance(parts, matrices, 50)), np.random.default_rng(2)
    method = (mt.RLRT if nuisance else mt.GeneralizedF)(draws=39 if nuisance else 999)
    p_values = [
        mt.vctest(
            formula, GROUPS.assign(y=root @ rng.normal(size=50)), drop=drop, method=method, rng=rng
        ).p_value[0]
        for _ in range(100)
    ]
    assert np.mean(np.array(p_values) <= 0.05) == pytest.approx(row.power, abs=3 * 0.5 / 100**0.5)


def test_power_by_simulating_rows():
    table = mt.power("y ~ (1 | g)", GROUPS, ratio=[0, 3], family="poisson", draws=100, rng=1)
    assert table.power[0] < 0.12 and table.power[1] > 0.9


@pytest.mark.parametrize(
    ("formula", "drop", "signal", "family"),
    [
        ("y ~ t + arm", "arm", 2.0, "gaussian"),
        ("y ~ t * arm", "t:arm", 3 * PLAN.t - PLAN.arm, "gaussian"),
        ("y ~ t + (1 | id)", "(1 | id)", "t", "poisson"),
        ("y ~ s(time) + s(time, by=C(arm))", "s(time, by=arm)", np.sin(PLAN.time), "gaussian"),
    ],
)
def test_a_signal_inside_the_null_is_refused(formula, drop, signal, family):
    with pytest.raises(mt.MixtestError, match="signal lies inside the null model"):
        power(formula, PLAN, drop=drop, signal=signal, family=family)


def test_a_small_departure_beside_a_large_common_curve_is_kept():
    formula, signal = "y ~ s(time) + s(time, by=C(arm))", 500 * np.sin(PLAN.time) + PLAN.arm
    arguments = {"drop": "s(time, by=arm)", "nuisance": {"s(time)": 1e4}, "draws": 50}
    method = mt.GeneralizedF(reference="spectral")
    assert power(formula, PLAN, signal=signal, method=method, **arguments).power > 0.5
