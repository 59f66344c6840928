"""A patterned matrix's chart, and the fits that it gives."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mixtest as mt
from mixtest.fitting.optimiser.charts import chart_at
from mixtest.fitting.packing import pack
from mixtest.matrices.random.patterns import Pattern, dimension
from tests.dense import deviance
from tests.ties import (
    BY_SEX,
    HOME_BY_SEX,
    between_levels,
    compound,
    least_deviance,
    levels,
    twin_matrices,
    twins,
)  # fmt: skip


@pytest.mark.parametrize("size", [Pattern(4, -1 / 3), Pattern(2), Pattern(3)])
def test_the_derivatives_are_those_of_the_steps(size):
    rng, count, step = np.random.default_rng(0), dimension(size), 1e-4
    point = pack(size.matrices(rng.uniform(0.5, 2, size), max(size.least, 0.3)))[None]
    chart, gradient = chart_at(point, size), rng.normal(size=point.shape)
    axes = step * np.eye(point.shape[1])[:count, None]
    assert chart.move(0 * point) == pytest.approx(point)
    slopes = [(chart.move(one) - chart.move(-one))[0] / (2 * step) for one in axes]
    assert chart.jacobian()[0, :, :count] == pytest.approx(np.transpose(slopes), abs=1e-6)
    bends = [
        [sum(i * j * chart.move(i * a + j * b) for i in (1, -1) for j in (1, -1)) for b in axes]
        for a in axes
    ]
    expected = np.array(bends)[:, :, 0] @ gradient[0] / (4 * step**2)
    assert chart.bend(gradient, False)[0, :count, :count] == pytest.approx(expected, abs=1e-5)


def test_a_pattern_reaches_workers_whole():
    copy = pickle.loads(pickle.dumps(Pattern(3, -0.5)))
    assert (copy, copy.least, dimension(copy)) == (3, -0.5, 4)


@pytest.mark.filterwarnings("ignore:The counts are overdispersed")
def test_cs_is_glmmtmbs():
    """The values are those of glmmTMB 1.1.5."""
    pastes, formula = mt.datasets.load("pastes"), "strength ~ cs(0 + cask | batch)"
    fitted = mt.fit(formula, pastes)
    assert (fitted.deviance, fitted.aic) == pytest.approx((246.931993, 258.931993), abs=1e-4)
    expected = [10.43071, 10.66310, 9.198677, 1.755823, 1.630804, 1.648870, 0.677980]
    assert fitted.variances.estimate.tolist() == pytest.approx(expected, rel=1e-4)
    apart = mt.fit("strength ~ diag(0 + cask | batch)", pastes, method="ml")
    assert apart.deviance == pytest.approx(248.350002, abs=1e-4)
    phases = mt.datasets.load("sleepstudy")
    phases["phase"] = np.array(list("aabbbcccdd"))[phases.Days]
    fitted = mt.fit("Reaction ~ Days + cs(0 + phase | Subject)", phases, method="ml")
    assert fitted.deviance == pytest.approx(1746.224374, abs=1e-4)
    counts = mt.fit(
        "TICKS ~ factor(YEAR) + cs(0 + factor(YEAR) | LOCATION)",
        mt.datasets.load("grouseticks"),
        family="poisson",
    )
    assert counts.deviance == pytest.approx(2250.137463, abs=1e-3)
    assert counts.variances.estimate[:3].tolist() == pytest.approx([2.3949, 1.2877, 1.0182], 1e-3)


@pytest.mark.parametrize(
    ("spreads", "correlation", "seed"),
    [
        ((0.6, 1, 1.8), 0.4, 0),
        ((1, 1, 1), -0.5, 1),
        ((1, 0, 0), 0, 2),
        ((0, 0, 0), 0, 3),
        ((1, 2, 1), 1, 4),
    ],
)
def test_cs_finds_the_best_fit_at_every_edge(spreads, correlation, seed):
    data = levels(10, spreads, correlation, seed=seed)
    ones, fitted = np.ones((len(data), 1)), mt.fit("y ~ cs(0 + f | g)", data)

    def covariance(point):
        return np.eye(len(data)) + between_levels(data, compound(point))

    found = fitted.variances.estimate.to_numpy()
    own = np.sqrt(found[:3] / found[-1])
    correlation = found[3:6].sum() / found[-1] / max(own @ np.roll(own, 1), 1e-300)
    point = np.r_[own, np.arcsin(np.sqrt(np.clip((correlation + 0.5) / 1.5, 0, 1)))]
    assert fitted.deviance == pytest.approx(deviance(data.y, ones, covariance(point), True))
    assert fitted.deviance < least_deviance(data, ones, covariance, 4, starts=3) + 1e-6


def test_by_scales_one_effect_for_each_sex():
    data = twins(80)
    (genes, home), male = twin_matrices(data), 1 * (data.sex == "M").to_numpy()

    def covariance(x):
        a, c, e = np.abs([x[:2], x[2:4], [1, x[4]]])[:, male]
        return genes * np.outer(a, a) + home * np.outer(c, c) + np.diag(e**2)

    best = least_deviance(data, np.c_[male * 0 + 1, male], covariance, 5)
    fitted = mt.fit(f"y ~ sex + {BY_SEX} + {HOME_BY_SEX} + spread(sex)", data)
    assert fitted.deviance == pytest.approx(best, abs=1e-4)
    assert fitted.aic - fitted.deviance == pytest.approx(2 * 8)
    assert "singular" not in str(fitted)


def test_balanced_cs_gives_the_mean_the_groups_degrees_of_freedom():
    fitted = mt.fit("strength ~ cs(0 + cask | batch)", mt.datasets.load("pastes"))
    for df in ("satterthwaite", "kenward_roger"):
        assert fitted.tidy(df=df).df[0] == pytest.approx(9, abs=0.15)


@settings(derandomize=True, deadline=None, max_examples=8)
@given(st.permutations("abc"), st.floats(-3, 3), st.integers(0, 99))
def test_cs_ignores_row_order_labels_and_units(names, power, seed):
    data, formula = levels(), "y ~ cs(0 + f | g)"
    changed = data.assign(f=np.array(names)[data.t], y=data.y * 10**power)
    found = mt.fit(formula, changed.sample(frac=1, random_state=seed)).variances.estimate
    expected = mt.fit(formula, data).variances.estimate * 100**power
    assert sorted(found) == pytest.approx(sorted(expected), rel=1e-4)
