"""The cyclic smooth against its definition and mgcv, and in the methods."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mixtest as mt
from mixtest.matrices.smooths.cyclic import cyclic_basis
from tests.matrices.curve_samples import DATA
from tests.scans.markers.study import scan, study

CYCLE, BY_ARM = 's(t, bs="cc", period=2)', 's(t, by=arm, bs="cc", period=2)'
QUICK = {"checks": False, "rng": 1}


def test_the_penalty_is_the_curvature_all_the_way_round_and_the_mean_is_zero():
    basis = cyclic_basis("s", DATA.t.to_numpy(), {"period": 5, "k": 6})[0]
    grid, step = np.linspace(0, 5, 20_000, endpoint=False, retstep=True)
    columns = basis.penalised(grid)
    second = (np.roll(columns, 1, 0) - 2 * columns + np.roll(columns, -1, 0)) / step**2
    np.testing.assert_allclose(second.T @ second * step, np.eye(6), atol=1e-4)
    np.testing.assert_allclose(columns.mean(axis=0), 0, atol=1e-10)


@pytest.mark.parametrize(
    ("terms", "variances", "fitted"),
    [
        (
            's(t, bs="cc", period=2, knots=[0, 0.3, 0.8, 1.1, 1.6, 2]) + s(id, bs="re")',
            [59.788375389, 0.996008937, 1.912921756],
            [-1.207393907, 0.133567235, -1.025076813],
        ),
        (
            's(t, bs="cc", knots=knots) + s(t, by=x, bs="cc", knots=knots)',
            [89.3739839, 0, 2.69235296],
            [0.218753889, 1.694342353, 0.447144456],
        ),
    ],
)
def test_the_fit_is_that_of_mgcv(terms, variances, fitted):
    """Version 1.8.41, with its own bs="cc" at the same knots."""
    fit = mt.fit(f"y ~ {terms}", DATA, context={"knots": [0, 0.5, 1.2, 1.7, 2.4, 3]})
    np.testing.assert_allclose(fit.variances.estimate, variances, rtol=1e-6, atol=1e-7)
    np.testing.assert_allclose(fit.predict()[:3], fitted, atol=1e-7)


def _fitted(data, period=2):
    formula = f'y ~ s(t, bs="cc", period={period}) + s(t, by=arm, bs="cc", period={period})'
    return mt.fit(formula, data, method="ml").predict().sort_index()


@settings(derandomize=True, deadline=None, max_examples=6)
@given(st.integers(0, 1000), st.sampled_from([0.01, 12.0, 43_200.0]), st.booleans())
def test_order_labels_units_and_whole_turns_change_nothing(seed, unit, planned):
    data = DATA.assign(t=DATA.t.round(1)) if planned else DATA
    turns = np.random.default_rng(seed).integers(-1000, 20_000, len(data))
    other = data.assign(t=(data.t + 2 * turns) * unit, arm=data.arm.replace("a", "z"))
    found = _fitted(other.sample(frac=1, random_state=seed), 2 * unit)
    np.testing.assert_allclose(found, _fitted(data), atol=1e-5)


def test_at_irregular_times_neither_does_the_origin():
    np.testing.assert_allclose(_fitted(DATA.assign(t=DATA.t - 0.77)), _fitted(DATA), atol=1e-6)


@pytest.mark.parametrize("period", ["2", "span"])
def test_timestamps_count_days(period):
    dated = DATA.assign(t=pd.Timestamp("2024-03-01") + pd.to_timedelta(DATA.t, "D"))
    formula = f'y ~ s(t, bs="cc", period={period})'
    fit = mt.fit(formula, dated, context={"span": pd.Timedelta(hours=48)})
    later = dated.assign(t=dated.t + pd.Timedelta(days=366))
    np.testing.assert_allclose(
        fit.predict(later), mt.fit(f"y ~ {CYCLE}", DATA).predict(), atol=1e-6
    )


def test_curves_go_all_the_way_round():
    fit = mt.fit(f"y ~ s(t) + {CYCLE} + {BY_ARM}", DATA[DATA.t % 2 < 1.5])
    curves = fit.curves(points=2).query("term != 's(t)'")
    assert curves["at"].tolist() == [0, 2] * 4
    np.testing.assert_allclose(curves.estimate[::2], curves.estimate[1::2])


@pytest.mark.parametrize(
    ("terms", "rows"),
    [
        (CYCLE, ["curve is constant"]),
        (f"0 + {CYCLE}", ["curve is zero", "curve is constant"]),
        (BY_ARM, ["curves are equal and constant", "each curve is constant"]),
        (f"arm + {BY_ARM}", ["each curve is constant"]),
        (
            f"{CYCLE} + {BY_ARM}",
            ["curve is constant", "curves are equal", "curves differ by a constant"],
        ),
        ('s(t, by=x, bs="cc", period=2)', ["curve is zero", "curve is constant"]),
    ],
)
def test_the_default_table_asks_nothing_twice(terms, rows):
    table = mt.vctest(f"y ~ {terms}", DATA, method=mt.LRT(reference="mixture"), **QUICK)
    assert table.hypothesis.tolist() == rows


def test_cycles_by_level_beside_a_trend_keep_their_average():
    assert mt.design(f"y ~ s(t) + {BY_ARM}", DATA).smooth[BY_ARM].columns[0] == "arm[a]:1"


@pytest.mark.parametrize(
    ("term", "note"),
    [('s(round(t), bs="cc")', "0 and 3 are taken as the same"), (CYCLE[:-2] + "24)", "only 12%")],
)
def test_a_doubtful_period_gets_a_note(term, note):
    assert note in mt.fit(f"y ~ {term}", DATA).notes[0]


def test_local_lines_refuse_it_and_counts_default_to_a_method_that_does_not():
    formula = f"y ~ {CYCLE} + {BY_ARM} + (1 | id)"
    for method, drop in (("gqlr", BY_ARM), ("score", "(1 | id)")):
        with pytest.raises(mt.MixtestError, match="cannot join the ends of the cycle"):
            mt.vctest(formula, DATA, drop=drop, method=method)
    with pytest.raises(mt.MixtestError, match="cannot join the ends of the cycle"):
        mt.fit(formula, DATA, method="kernel")
    counts = DATA.assign(y=np.exp(DATA.y / 2).round())
    law = mt.null_distribution(formula, counts, drop=BY_ARM, family="poisson")
    assert law.reference == "bootstrap"


@pytest.mark.parametrize("method", ["sst", "elr", mt.LRT(draws=9, smoothing="gcv")])
def test_the_other_methods_use_the_cycle(method):
    formula, turned = 'y ~ s(t, bs="cc", period=2, k=4) + (1 | id)', DATA.t + 2 * DATA.id
    first, second = (
        mt.vctest(formula, data, drop="(1 | id)", method=method, **QUICK).statistic[0]
        for data in (DATA, DATA.assign(t=turned))
    )
    assert first == pytest.approx(second, rel=1e-5) and first > 0


def test_a_scan_has_the_statistic_of_its_columns():
    people, markers = study()
    cycle = 's(age, {}bs="cc", period=10, knots=[0, 2, 5, 7])'
    formula = f"logsbp ~ sex + {cycle.format('')} + {cycle.format('by=marker, ')}"
    found = scan(people, markers.iloc[:, :2], formula).table.statistic[0]
    data = people.assign(marker=markers.iloc[:, 0].to_numpy())
    expected = mt.vctest(formula, data, drop="s(age, by=marker)", **QUICK).statistic[0]
    assert found == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("period=2", 'Add bs="cc"'),
        ('bs="cc", period=0', "period must be"),
        ('bs="cc", period=[0, 24]', "the cycle's length"),
        ('bs="cc", knots=[0, 24]', "not as two knots"),
        ('bs="cc", knots=[1, 1.5, 2]', "give the length of the cycle"),
        ('bs="cc", period=1', "only 1 of the points"),
        ('bs="cc", period=4, k=4', "Use k=3 or fewer"),
        ('bs="cc", period=4, k=1', "k must be"),
        ('bs="cc", period=4, degree=1', "is cubic"),
        ('bs="cc", period=4, knots="few"', "list of numbers"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(mt.MixtestError, match=message):
        mt.fit(f"y ~ s(round(t), {options})", DATA)


@pytest.mark.parametrize("by", ["g", "x"])
def test_trends_beside_a_season_keep_their_average(by):
    """A cycle in a copy of the column is plainly no common curve."""
    rng, month = np.random.default_rng(1), np.tile(np.arange(48.0), 2)
    data = {"month": month, "copy": month, "g": np.repeat(["a", "b"], 48), "x": 1 + rng.random(96)}
    data["y"] = np.sin(np.pi * month / 6) + 0.1 * month * data["x"] + 0.3 * rng.normal(size=96)
    found, expected = (
        mt.fit(f'y ~ s({name}, bs="cc", period=12) + s(month, by={by}, k=4)', data)
        for name in ("month", "copy")
    )
    np.testing.assert_allclose(found.predict(), expected.predict(), atol=1e-6)
    np.testing.assert_allclose(found.curves().estimate, expected.curves().estimate, atol=1e-6)
