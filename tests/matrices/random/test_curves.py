"""Random curves against mgcv and the model written out, and in every verb."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mixtest as mt
from benchmarks.calibration.studies.size_curves import subjects
from tests import dense
from tests.matrices.curve_samples import CURVE, CURVES, DATA

LINES = f". ~ . - {CURVE} + (1 + t || id)"
QUICK = {"method": mt.RLRT(draws=19), "checks": False, "rng": 1}


@pytest.fixture(scope="module")
def fit():
    return mt.fit(CURVES, DATA)


def test_the_fit_is_that_of_mgcv(fit):
    """Version 1.8.41, with paraPen on O'Sullivan's columns made in R from splineDesign."""
    assert fit.deviance == pytest.approx(480.345839, abs=1e-5)
    assert fit.variances.effect.tolist() == ["Intercept", "t", "penalised s(t)", ""]
    expected = [0.968292052, 0, 17.9675599, 1.72001151]
    np.testing.assert_allclose(fit.variances.estimate, expected, rtol=1e-6, atol=1e-8)
    expected = [-1.430331813, -0.154116913, -1.375171842]
    np.testing.assert_allclose(fit.predict()[:3], expected, atol=1e-7)


def test_a_random_effect_by_a_factor_is_that_of_mgcv():
    found = mt.fit('y ~ t + s(id, by=arm, bs="re")', DATA)
    assert found.deviance == pytest.approx(520.227674, abs=1e-5)
    expected = [1.630417284, 0.550833555, 1.100609918, 2.683700856]
    np.testing.assert_allclose(found.variances.estimate, expected, rtol=1e-6)


@pytest.mark.parametrize("method", ["reml", "ml"])
def test_the_model_is_a_line_and_the_usual_penalised_columns_in_each_level(method):
    data = DATA.assign(y=DATA.y + DATA.t * (DATA.id % 3))
    found = mt.fit('y ~ t + s(t, id, bs="fs", k=4)', data, method=method)
    (bends,) = (one.to_numpy() for one in mt.design("~ s(t, k=4)", data).smooth.values())
    level, slope, bend, residual = found.variances.estimate
    t, ids = data.t.to_numpy(), data.id.to_numpy()
    within = (level + slope * np.outer(t, t) + bend * bends @ bends.T) * (ids[:, None] == ids)
    covariance = np.eye(len(t)) + within / residual
    expected = dense.deviance(data.y.to_numpy(), np.c_[t**0, t], covariance, method == "reml")
    assert min(level, slope, bend) > 0 and found.deviance == pytest.approx(expected)


def test_every_spelling_of_the_line_test_is_the_row_of_the_table(fit):
    table = mt.vctest(CURVES, DATA, **QUICK)
    assert table.term.tolist() == [CURVE] * 2
    assert table.hypothesis.tolist() == ["curves are equal", "curves differ by a straight line"]
    gain = mt.fit("y ~ t + (1 + t || id)", DATA).deviance - fit.deviance
    assert table.statistic[1] == pytest.approx(gain)
    for question in ({"null": LINES}, {"drop": f"{CURVE} - (1 + t || id)"}):
        row = mt.vctest(CURVES, DATA, **question, **QUICK).iloc[0]
        assert (row.statistic, row.hypothesis) == (pytest.approx(gain), table.hypothesis[1])
        assert row.estimate == pytest.approx(17.9675599)


@pytest.mark.parametrize(
    ("null", "term", "words"),
    [
        (". ~ . - s(t, id) + (1 | id)", CURVE, "curves differ by a constant"),
        (". ~ . - (1 | id)", "(1 | id)", "variance is zero"),
    ],
)
def test_other_nulls(null, term, words):
    row = mt.vctest(CURVES, DATA, null=null, **QUICK).iloc[0]
    assert (row.term, row.hypothesis) == (term, words)


def test_the_line_may_have_a_covariance():
    formula = f"y ~ t + (1 + t | id) + ({CURVE} - (1 + t || id))"
    row = mt.vctest(formula, DATA, **QUICK).iloc[-1]
    gain = mt.fit("y ~ t + (1 + t | id)", DATA).deviance - mt.fit(formula, DATA).deviance
    assert row.hypothesis == "curves differ by a straight line"
    assert row.statistic == pytest.approx(gain, abs=1e-5)


@settings(derandomize=True, deadline=None, max_examples=4)
@given(st.integers(0, 1000), st.sampled_from([1e-3, 7.0, 86_400.0]))
def test_order_labels_and_units_change_nothing(seed, unit):
    def fitted(data):
        return mt.fit('y ~ t + s(t, id, bs="fs")', data).predict().sort_index()

    names = np.random.default_rng(seed).permutation(list("abcdefghij"))
    other = DATA.assign(t=DATA.t * unit, id=names[DATA.id]).sample(frac=1, random_state=seed)
    np.testing.assert_allclose(fitted(other), fitted(DATA), atol=1e-5)


def test_new_rows_of_old_and_new_levels(fit):
    old = fit.predict(DATA.iloc[::9], interval="confidence")
    np.testing.assert_allclose(old, fit.predict(interval="confidence").iloc[::9])
    new = fit.predict(DATA.iloc[::9].assign(id=-1), interval="confidence")
    np.testing.assert_allclose(new.estimate, fit.predict(random=False).iloc[::9])
    assert (new.upper - new.lower > old.upper - old.lower).all()


def test_dates_count_days_in_new_rows_too():
    days = DATA.assign(t=((DATA.t - DATA.t.min()) * 100).round())
    dated = days.assign(t=pd.Timestamp("2024-01-01") + pd.to_timedelta(days.t, "D"))
    first, second = (
        mt.fit('y ~ t + s(t, id, bs="fs")', one).predict(one.tail(3)) for one in (days, dated)
    )
    np.testing.assert_allclose(first, second)


def test_an_origin_far_away_gets_its_note():
    found = mt.fit('y ~ t + s(t, id, bs="fs")', DATA.assign(t=1.7e9 + 86_400 * DATA.t))
    assert "Centre t" in found.notes[0]


def test_the_tables_name_its_parts(fit):
    names = ["Intercept", "t", "s(t):1", "s(t):2", "s(t):3", "s(t):4"]
    effects = fit.random_effects()
    assert effects.effect.unique().tolist() == names
    columns = mt.design(CURVES, DATA).random[CURVE]
    own = fit.predict() - fit.predict(random=False)
    np.testing.assert_allclose(columns @ effects.estimate.to_numpy(), own)
    intervals = mt.confint(CURVES, DATA).set_index("term")
    assert intervals.index[2:].tolist() == ["(1 | id)", "(0 + t | id)", CURVE, "Residual"]
    assert 0 < intervals.lower[CURVE] < 17.9675599 < intervals.upper[CURVE]


def test_power_takes_its_variances_by_name_or_from_a_fit(fit):
    names = ["(1 | id)", "(0 + t | id)", CURVE, "Residual"]
    options = {"null": LINES, "method": mt.RLRT(reference="spectral"), "draws": 200, "rng": 1}
    first, second = (
        mt.power(CURVES, DATA, variances=one, **options)
        for one in (fit.variances, dict(zip(names, fit.variances.estimate, strict=True)))
    )
    assert first.power[0] == second.power[0] > 0.8


def test_serial_correlation_is_named_as_a_rival_and_can_stand_beside_it():
    data = subjects(np.random.default_rng(0), 60, 8, serial=0.5, planned=True)
    formula, null = 'y ~ s(t) + s(t, id, bs="fs")', ". ~ . - s(t, id) + (1 + t || id)"
    note = mt.vctest(formula, data, null=null, rng=1).note[0]
    assert "do not tell this random curve from them. Add ar1(t | id)" in note
    beside = mt.vctest(f"{formula} + ar1(t | id)", data, null=null, **QUICK)
    assert beside.statistic[0] < 2.7


def test_data_from_the_model_get_no_notes_on_their_spread_or_their_tails():
    formula, generator = 'y ~ t + s(t, id, bs="fs")', np.random.default_rng(1)
    data = subjects(generator, 400, 8, planned=True)
    data["y"] += generator.normal(size=400)[data.id] * np.cos(6 * data.t)
    data["y"] = mt.fit(formula, data).simulate(rng=1)
    assert mt.vctest(formula, data, drop="s(t, id)", rng=1).note[0] == ""


@pytest.mark.parametrize(
    ("term", "message"),
    [
        ('s(arm, t, bs="fs")', "arm is text or categorical. The variable comes first"),
        ('s(id, t, bs="fs")', "no level of t has two rows"),
        ('s(id, round(t, 1), bs="fs")', "has fractions"),
        ('s(t > 1, id, bs="fs")', "too few for a curve"),
        ('s(t, id, bs="fs", knots=[9])', "strictly between"),
        ("s(t, bs=kind)", "makes a random term"),
    ],
)
def test_refusals(term, message):
    with pytest.raises(mt.MixtestError, match=message):
        mt.fit(f"y ~ {term}", DATA, context={"kind": "fs"})
