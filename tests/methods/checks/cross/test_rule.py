"""A rejection is repeated under other errors, and the note agrees with typing its advice."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mixtest as mt
from mixtest.cli import main
from mixtest.methods.checks.cross import refits, rule

MODEL, SLOPE = "y ~ t + (1 + t | id)", "(0 + t | id)"
QUICK = mt.RLRT(reference="mixture")


def subjects(seed, count=120, visits=6, rho=0.0, slope=0.0, fan=0.0, nugget=0.0, planned=True):
    generator, shape = np.random.default_rng(seed), (count, visits)
    t = np.tile(np.arange(visits, dtype=float), (count, 1))
    t = t if planned else np.sort(generator.uniform(0, visits - 1, shape))
    errors = generator.standard_normal(shape)
    for visit, decay in enumerate(rho ** np.diff(t).T, 1):
        errors[:, visit] = decay * errors[:, visit - 1] + np.sqrt(1 - decay**2) * errors[:, visit]
    errors = np.sqrt(1 - nugget) * errors + np.sqrt(nugget) * generator.standard_normal(shape)
    effects = generator.standard_normal((2, count, 1))
    y = effects[0] + slope * effects[1] * t + errors * np.exp(fan * t)
    ids = np.repeat(np.arange(count), visits)
    return pd.DataFrame(
        {"y": y.ravel(), "t": t.ravel(), "id": ids, "arm": np.where(ids % 2, "a", "b")}
    )


def row(data, formula=MODEL, drop=SLOPE, **arguments):
    return mt.vctest(formula, data, drop=drop, rng=1, **arguments).iloc[0]


def advice(note):
    found = re.search(r"p = ([\d.]+), so the data .*? Add (.*?\))\.", note)
    return (found[2], float(found[1])) if found else None


def check_advice(data, term, formula=MODEL, drop=SLOPE, error=0.1, **arguments):
    found = row(data, formula, drop, **arguments)
    advised, quoted = advice(found.note)
    assert found.p_value <= 0.05 < quoted
    assert advised == term
    typed = row(data, f"{formula} + {term}", drop, **arguments)
    assert quoted == pytest.approx(typed.p_value, rel=error)
    return found.note


def test_serial_correlation_is_named_with_its_p_value():
    note = check_advice(subjects(1, rho=0.4), "ar1(t | id)")
    assert re.fullmatch(
        r"If t is time: with serially correlated errors p = 0\.\d+, so the data do not tell this "
        r"slope from them\. Add ar1\(t \| id\)\.",
        note,
    )


@pytest.mark.parametrize("planned", [True, False])
@pytest.mark.parametrize("truth", [{"rho": 0.3}, {"slope": 0.13}, {"rho": 0.3, "slope": 0.15}])
def test_the_note_comes_when_and_only_when_the_fit_with_ar1_does_not_reject(truth, planned):
    rejections = 0
    for seed in range(8):
        data = subjects(seed, planned=planned, **truth)
        found = row(data, method=QUICK)
        if found.p_value <= 0.05:
            rejections += 1
            typed = row(data, MODEL + " + ar1(t | id)", method=QUICK, checks=False).p_value
            term, quoted = advice(found.note) or ("", 0)
            if typed > 0.052 or term == "ar1(t | id)":
                assert quoted == pytest.approx(typed, rel=0.1)
    assert rejections >= 3


def test_a_fanning_spread_is_named():
    check_advice(subjects(2, fan=0.2), "spread(t)")


def test_a_spread_that_the_false_slope_absorbs_is_found():
    data = subjects(3, count=300, visits=3, fan=0.15)
    assert "residuals' spread" not in check_advice(data, "spread(t)")


def test_a_term_that_would_be_refused_is_not_advised():
    data = subjects(2, count=400, visits=3, fan=0.15).assign(t=lambda rows: rows.t // 2)
    assert row(data).note == "This result could not be checked for unequal error variances."


def test_tied_times_get_a_nugget():
    data = subjects(3, rho=0.8, nugget=0.3)
    data.loc[1, "t"] = 0
    check_advice(data, "ar1(t | id, nugget=True)", method=QUICK)


def test_a_nugget_that_fits_clearly_better_is_used():
    data = subjects(4, count=200, visits=12, rho=0.8, nugget=0.5)
    assert row(data, MODEL + " + ar1(t | id)", checks=False).p_value < 0.01
    check_advice(data, "ar1(t | id, nugget=True)", method=QUICK)


def test_a_nugget_that_the_false_slope_absorbs_is_used():
    escaped = 0
    for seed in range(6):
        data = subjects(seed, count=300, rho=0.8, nugget=0.5)
        if row(data, MODEL + " + ar1(t | id)", method=QUICK, checks=False).p_value < 0.02:
            escaped += 1
            check_advice(data, "ar1(t | id, nugget=True)", method=QUICK)
    assert escaped >= 2


def test_close_times_do_not_hide_the_correlation():
    noisy = subjects(0, visits=8, rho=0.5, nugget=0.3, planned=False)
    nearly_tied = subjects(1, visits=8, rho=0.5)
    nearly_tied.loc[1, "t"] = 1e-6
    for data in (noisy, nearly_tied):
        assert row(data, MODEL + " + ar1(t | id)", method=QUICK, checks=False).p_value < 0.001
        check_advice(data, "ar1(t | id, nugget=True)", method=QUICK)
    check_advice(noisy, "ar1(t | id, nugget=True)", drop="(1 + t | id)", method=QUICK)


@pytest.mark.parametrize("spread", ["C(t)", "poly(t, 2)", "I(t - 2)"])
def test_a_spread_that_the_formula_covers_is_not_repeated(spread):
    assert row(subjects(1, count=200, slope=0.3), f"{MODEL} + spread({spread})").note == ""


@pytest.mark.parametrize(
    ("beside", "count", "term"),
    [("(1 | weekday)", 1, "ar1(t)"), ("(1 | pair)", 1, "ar1(t)"), ("C(id)", 2, "ar1(t | id)")],
)
def test_the_series_under_a_curve_is_found(beside, count, term):
    data = subjects(0, count=count, visits=200, rho=0.85).assign(weekday=lambda rows: rows.t % 7)
    formula, null = f"y ~ s(t, k=10) + {beside}", f"y ~ t + {beside}"
    data = data.assign(pair=data.t // 2)
    assert advice(row(data, formula, None, null=null, method=QUICK).note)[0] == term


def test_heavy_tails_send_the_user_to_the_robust_test():
    data = subjects(6)
    data.loc[[0, 11], "y"] += 9
    found = row(data)
    quoted = float(re.search(r'gives p = ([\d.]+)\. Compare method="robust"\.', found.note)[1])
    assert found.p_value < 0.05
    assert quoted == pytest.approx(row(data, method="robust").p_value, rel=0.4)


def test_a_curve_that_is_serial_correlation_is_named():
    generator, t = np.random.default_rng(3), np.arange(150.0)
    y = 0.8 ** np.abs(t[:, None] - t)
    y = np.linalg.cholesky(y) @ generator.standard_normal(150)
    table = mt.vctest("y ~ s(t)", {"y": y, "t": t}, rng=1)
    assert (table.p_value < 0.05).all()
    assert table.note.str.contains(r"this curve from them\. Add ar1\(t\)\.").all()


def test_a_difference_between_arms_of_unequal_size_and_spread_is_named():
    arm = np.repeat(["a", "b"], [10, 90])
    y = np.random.default_rng(6).standard_normal(100) * np.where(arm == "a", 5, 1)
    check_advice({"y": y, "arm": arm}, "spread(arm)", "y ~ arm", "arm", error=0.5)


@pytest.mark.parametrize(
    ("formula", "drop", "term"),
    [
        ("y ~ t + (1 + t || id)", SLOPE, "ar1(t | id)"),
        ("y ~ t + (1 + I(t - 2) | id)", "(0 + I(t - 2) | id)", "ar1(t | id)"),
        ("y ~ `the day` + (`the day` | id)", "(0 + `the day` | id)", "ar1(`the day` | id)"),
        ("y ~ t + (1 + t | id) + (1 | site)", SLOPE, "ar1(t | id)"),
        ("y ~ s(t, k=4) + (1 + t | id) + weights(w)", SLOPE, "ar1(t | id)"),
        ("y ~ t + (1 + t | id) + spread(arm)", SLOPE, "ar1(t | id)"),
    ],
)
def test_the_advice_can_be_typed_in_any_model(formula, drop, term):
    data = subjects(1, rho=0.5)
    dates = pd.Timestamp("2020-01-01") + pd.to_timedelta(7 * data.t, "D")
    data = data.assign(site=data.id // 10, w=1 + data.id % 2 / 4, **{"the day": dates})
    check_advice(data, term, formula, drop, method=QUICK)


@pytest.mark.parametrize("name", ["sleepstudy", "macs"])
def test_slopes_that_survive_get_no_word(name):
    formula = {
        "sleepstudy": "Reaction ~ Days + (Days | Subject)",
        "macs": "cd4 ~ time + (time | id)",
    }
    table = mt.vctest(formula[name], mt.datasets.load(name), method=QUICK)
    assert (table.p_value < 1e-6).all()
    assert not table.note.str.contains("p = |checked").any()


def test_a_formula_with_a_correlation_is_not_given_another():
    data = subjects(1, rho=0.5, slope=0.2)
    assert "ar1" not in row(data, MODEL + " + arma(t | id, q=1)", method=QUICK).note


def test_a_slope_of_two_values_is_not_time():
    data = subjects(1, rho=0.6).assign(late=lambda rows: 1.0 * (rows.t > 2))
    found = row(data, "y ~ late + (late | id)", "(0 + late | id)")
    assert found.p_value < 0.001 and found.note == ""


@pytest.mark.parametrize(("truth", "sizes"), [({"slope": 0.4}, "few"), ({"rho": 0.2}, "all")])
def test_large_data_are_fitted_whole_only_if_some_groups_leave_doubt(truth, sizes, monkeypatch):
    seen, glance = [], refits.Glance
    monkeypatch.setattr(refits, "Glance", lambda *given: seen.append(given[0]) or glance(*given))
    data = subjects(3, count=2_000, **truth)
    if sizes == "all":
        check_advice(data, "ar1(t | id)")
    else:
        assert advice(row(data).note) is None
    assert (max(len(parts.target) for parts in seen) == len(data)) == (sizes == "all")


def test_only_the_note_depends_on_checks():
    data, methods = subjects(1, count=30, rho=0.7), [mt.RLRT(draws=99), mt.LRT(draws=99)]
    on, off = (mt.vctest(MODEL, data, method=methods, checks=flag, rng=1) for flag in (True, False))
    pd.testing.assert_frame_equal(on.drop(columns="note"), off.drop(columns="note"))
    assert on.note[:2].str.contains("Add ar1").all()
    assert not off.note.str.contains("ar1|assumes").any()
    with pytest.raises(mt.MixtestError, match="checks must be True or False"):
        mt.vctest(MODEL, data, checks="no")


def test_the_command_turns_it_off(tmp_path, capsys):
    subjects(1, rho=0.4).to_csv(file := tmp_path / "visits.csv", index=False)
    for flags, warned in [([], True), (["--no-checks"], False)]:
        main([MODEL, str(file), "--format", "csv", *flags])
        assert ("Add ar1(t | id)" in capsys.readouterr().out) == warned


def test_a_check_that_fails_leaves_the_table_and_says_so(monkeypatch):
    data = subjects(1, rho=0.4)
    expected = row(data).p_value
    monkeypatch.setattr(refits, "Glance", lambda *given: 1 / 0)
    found = row(data)
    assert found.p_value == expected
    assert "could not be checked for serially correlated errors" in found.note


def test_power_does_not_run_it(monkeypatch):
    monkeypatch.setattr(rule.CrossCheck, "notes", lambda *given: pytest.fail("ran"))
    method, data = mt.RLRT(reference="pseudo", draws=99), subjects(1, count=20)
    table = mt.power("y ~ t + (1 | id)", data, ratio=[2], method=method, draws=10, rng=1)
    assert table.power[0] == 1


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(0, 99), st.floats(-4, 4), st.floats(-2e3, 2e3))
def test_order_labels_and_units_leave_the_advice(seed, power, origin):
    data = subjects(seed, rho=0.5, planned=False)
    other = data.assign(
        y=data.y / 10**power, t=(data.t + origin) * 10**power, id=[f"{-i}" for i in data.id]
    )
    first, second = (
        advice(row(one).note) for one in (data, other.sample(frac=1, random_state=seed))
    )
    assert first == second or (first[0], first[1]) == (second[0], pytest.approx(second[1], rel=0.1))
