"""A partial copy of unlike units has the mean power of samples from the table."""

import numpy as np
import pytest

import mixtest as mt
from tests.inference.power.samples import f_power, sample_size, trial

ARM = {"drop": "arm", "coefficients": {"arm[T.b]": 1}}


def samples(values, size):
    return np.random.default_rng(1).permuted(np.tile(values, (4_000, 1)), axis=1)[:, :size]


@pytest.mark.parametrize("seed", [0, 1, 5])
def test_a_skewed_covariate(seed):
    x = np.random.default_rng(seed).lognormal(size=300)
    plan, arguments = {"id": range(300), "x": x}, {"drop": "x", "coefficients": {"x": 0.2}}
    table = sample_size("y ~ x", plan, **arguments)
    right = [f_power(0.04 * n * samples(x, n).var(axis=1), n - 2).mean() for n in table.units]
    assert (table.power_error > 0).all()
    assert (abs(table.power - right) < 4 * np.hypot(table.power_error, 0.003)).all()
    steps = np.diff(sample_size("y ~ x", plan, sizes=range(40, 70, 3), **arguments).power)
    assert 0 < steps.min() < steps.max() < 0.05


def test_very_unequal_clusters():
    sizes = np.ceil(np.random.default_rng(0).lognormal(1, 1.3, 120)).astype(int)
    plan = trial(120, 1).loc[np.repeat(range(120), sizes)]
    arguments = {"drop": "arm", "coefficients": {"arm[T.b]": 0.45}, "nuisance": 0.2}
    row = sample_size("y ~ arm + (1 | id)", plan, sizes=30, draws=3_000, **arguments).iloc[0]
    generator, arms = np.random.default_rng(2), np.arange(120).reshape(60, 2)
    drawn = [
        mt.power(
            "y ~ arm + (1 | id)",
            plan[plan.id.isin(generator.permuted(arms, axis=0)[:15].ravel())],
            draws=200,
            rng=generator,
            **arguments,
        ).power[0]
        for _ in range(25)
    ]
    error = np.hypot(row.power_error, np.std(drawn) / 5)
    assert row.power == pytest.approx(np.mean(drawn), abs=3 * error)
    assert row.n_obs == round(sizes.sum() / 4)


def test_a_rare_level_that_is_not_tested_may_be_missing():
    plan = trial(300, 1).assign(race=np.random.default_rng(1).choice(list("xyz"), 300))
    for rare in ("a", "zz"):  # the reference level, and another
        table = sample_size(
            "y ~ arm + race", plan.assign(race=plan.race.mask(plan.id == 7, rare)), **ARM
        )
        assert table.needed == sample_size("y ~ arm + race", plan, **ARM).needed == 34


def test_a_tested_level_may_not():
    plan = trial(300, 1).assign(arm=lambda d: d.arm.mask(d.id == 7, "c"))
    with pytest.raises(mt.MixtestError, match=r"nothing to estimate arm\[T.c\]"):
        sample_size("y ~ arm", plan, sizes=36, **ARM)


def test_a_sample_that_cannot_be_tested_does_not_reject():
    plan = trial(40, 2).assign(x=lambda d: d.t * (d.id < 10) * (1 + d.id))
    with pytest.warns(mt.MixtestWarning, match="count as not rejecting.*estimate x"):
        table = sample_size("y ~ x", plan, drop="x", coefficients={"x": 100}, sizes=2)
    assert 0.4 < table.power[0] < 0.55
