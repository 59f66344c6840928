"""A marker's row is that of vctest, and does not depend on how the study is written down."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mixtest as mt
from tests.scans.markers.study import DROP, FORMULA, assert_same, relationship, scan, study, usual

CURVES = "s(age, k=8) + s(age, by=marker, k=8)"
STEPS = 's(age, by=marker, bs="trunc", degree=0, knots=[30, 45.5, 60])'
QUADRATIC = 's(age, by=marker, bs="trunc", degree=2, k=5)'
NATURAL = 's(age, by=marker, bs="cr", k=6)'
CASES = {
    "default basis": ("s(age) + s(age, by=marker) + (1 | family)", "s(age, by=marker)"),
    "kinship": (f"{CURVES} + (1 | gr(person, cov=K)) + (1 | family)", DROP),
    "crossed and large groups": (f"{CURVES} + (1 | family) + (1 | site)", DROP),
    "only large groups": (f"{CURVES} + (1 | site) + offset(bmi / 100)", DROP),
    "correlated slope": (f"{CURVES} + (1 + bmi | family)", DROP),
    "no random term": (f"s(age, k=5) + s(bmi, k=4) + {NATURAL}", NATURAL),
    "quadratic": (f"s(age, k=5) + {QUADRATIC} + (1 | family)", QUADRATIC),
    "steps": (f"s(age, k=5) + {STEPS} + (1 | family)", STEPS),
    "constant effect stays": (f"marker + {CURVES} + (1 | family)", DROP),
    "line stays": (f"marker * age + {CURVES} + (1 | family)", DROP),
    "smooth and product": (f"marker:sex + sex + {CURVES} + (1 | family)", ["marker:sex", DROP]),
    "fixed effect": ("marker + s(age, k=8) + (1 | family)", "marker"),
    "interaction": ("marker * age + (1 | family)", "marker:age"),
    "by sex": ("sex + marker:sex + age", "marker:sex"),
    "uncentred": (f"age + {DROP} + (1 | family)", DROP),
    "uncentred product": ("marker:bmi + (1 | family)", "marker:bmi"),
}


@pytest.mark.filterwarnings("ignore::mixtest.MixtestWarning")
@pytest.mark.parametrize(("terms", "drop"), CASES.values(), ids=CASES)
def test_markers_agree_with_vctest_at_the_held_ratios(terms, drop):
    people, dosages = study(2, missing=0.03, effect=0.025)
    site = np.arange(len(people)) % 4
    people = people.assign(site=site, logsbp=people.logsbp + 0.03 * site)
    formula, context = f"logsbp ~ {terms}", {"K": relationship(people)}
    found = scan(people, dosages, formula, drop=drop, context=context)
    method = mt.GeneralizedF(nuisance=found.nuisance, draws=20_000)
    for row in found.table.itertuples():
        own = dosages[row.marker].to_numpy(float)
        data = people.assign(marker=np.where(np.isnan(own), np.nanmean(own), own))
        single = mt.vctest(formula, data, drop=drop, method=method, rng=2, context=context).iloc[0]
        assert row.statistic == pytest.approx(single.statistic, rel=1e-4, abs=1e-6)
        slack = 4 * np.hypot(row.p_error, single.p_error) + 0.03 * single.p_value
        assert abs(row.p_value - single.p_value) <= slack
        assert row.n_obs == single.n_obs


def test_a_fixed_effect_has_the_p_value_of_least_squares():
    from scipy import stats

    people, dosages = study()
    found = scan(people, dosages, "logsbp ~ marker")
    expected = [stats.linregress(dosages[name].astype(float), people.logsbp) for name in dosages]
    np.testing.assert_allclose(found.table.p_value, [fit.pvalue for fit in expected], rtol=1e-9)
    assert not found.table.p_error.any()
    quantile = stats.t.isf(0.5e-8, len(people) - 2) ** 2 * len(people) / (len(people) - 2)
    assert found.critical_value(1e-8) == pytest.approx(quantile)


def test_the_held_ratios_are_those_of_the_null_fit():
    fit = mt.fit("logsbp ~ sex + bmi + s(age, k=8) + (1 | family)", study()[0])
    *variances, residual = fit.variances.estimate
    assert list(usual().nuisance) == ["s(age, k=8)", "(1 | family)"]
    np.testing.assert_allclose(list(usual().nuisance.values()), np.array(variances) / residual)


def test_counting_the_other_allele_changes_nothing():
    people, dosages = study(missing=0.02, frequencies=(0.01, 0.05))
    assert_same(scan(people, 2 - dosages).table, scan(people, dosages).table, 1e-9)


@settings(derandomize=True, deadline=None, max_examples=4)
@given(st.integers(0, 1000), st.sampled_from([1e-3, 1.0, 365.25]), st.sampled_from([0, 2e4]))
def test_order_labels_and_units_change_nothing(seed, scale, shift):
    people, dosages = study()
    changed = people.sample(frac=1, random_state=seed).assign(
        age=people.age * scale + shift * scale,
        logsbp=people.logsbp / scale - shift,
        family=people.family.map(lambda code: f"f{code * 7 % 121}"),
    )
    formula = f"logsbp ~ (1 | family) + {DROP} + bmi + s(age, k=8) + sex"
    found = scan(changed, dosages.sample(frac=1, random_state=seed + 1).iloc[:, ::-1], formula)
    assert_same(found.table[::-1], usual().table, 1e-5)


def test_a_marker_that_is_a_covariate_keeps_what_is_left_to_test():
    people, dosages = study()
    people = people.assign(lead=dosages.snp2.to_numpy())
    plain = scan(people, dosages, "logsbp ~ lead + marker + (1 | family)").table
    assert plain.p_value.isna().tolist() == [False, True, False, False, False, False]
    assert "already hold" in plain.note[1]
    found = scan(people, dosages.snp2, FORMULA + " + lead")
    method = mt.GeneralizedF(nuisance=found.nuisance)
    single = mt.vctest(
        FORMULA + " + lead", people.assign(marker=people.lead), drop=DROP, method=method, rng=1
    )
    assert found.table.statistic[0] == pytest.approx(single.statistic[0], rel=1e-4)
    assert found.table.p_value[0] == pytest.approx(single.p_value[0], abs=0.03)


def test_a_planted_sine_is_found_and_drawn():
    people, dosages = study(30, effect=0.1)
    found = scan(people, dosages)
    assert found.table.query("p_value < 1e-4").marker.tolist() == ["snp1"]
    assert found.table.statistic[0] > found.critical_value(1e-8)
    fit = found.fit("snp1")
    direct = mt.fit(FORMULA, people.assign(marker=dosages.snp1.to_numpy()))
    assert fit.deviance == pytest.approx(direct.deviance)
    assert not any("by=marker" in note for note in (*fit.notes, *found.notes))
    curve = fit.curves().query("term == @DROP")
    assert np.corrcoef(curve.estimate, np.sin(2 * np.pi * (curve["at"] - 20) / 60))[0, 1] > 0.9
