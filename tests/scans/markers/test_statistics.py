"""A marker's statistic is that of vctest, at the best ratio."""

import numpy as np
import pytest

import mixtest as mt
from mixtest.compiled import compiled
from mixtest.scans.markers.statistics import reml_gains
from tests.scans.markers.study import DROP, relationship, scan, study, with_weights

CURVES = "s(age, k=8) + s(age, by=marker, k=8)"
STEPS = 's(age, by=marker, bs="trunc", degree=0, knots=[30, 45.5, 60])'
QUADRATIC = 's(age, by=marker, bs="trunc", degree=2, k=5)'
NATURAL = 's(age, by=marker, bs="cr", k=6)'
CASES = {
    "default basis": ("s(age) + s(age, by=marker) + (1 | family)", "s(age, by=marker)"),
    "kinship": (f"{CURVES} + (1 | gr(person, cov=K)) + (1 | family)", DROP),
    "kinship by sex": (f"{CURVES} + (1 | gr(person, cov=K, by=sex))", DROP),
    "compound symmetry": (f"{CURVES} + cs(0 + C(site) | family)", DROP),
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
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(("terms", "drop"), CASES.values(), ids=CASES)
def test_markers_agree_with_vctest_at_the_held_ratios(terms, drop, weighted):
    people, dosages = study(2, missing=0.03, effect=0.025)
    site = np.arange(len(people)) % 4
    people = people.assign(site=site, logsbp=people.logsbp + 0.03 * site)
    if weighted:
        people, terms = with_weights(people), f"{terms} + weights(w)"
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


def test_a_weighted_fixed_effect_has_the_p_value_of_weighted_least_squares():
    from scipy import stats

    people, dosages = with_weights(study()[0]), study()[1]
    found, root = scan(people, dosages, "logsbp ~ marker + weights(w)"), np.sqrt(people.w.values)
    for name, p_value in zip(dosages, found.table.p_value, strict=True):
        columns, degrees = np.c_[root, root * dosages[name].to_numpy(float)], len(root) - 2
        slopes, (squares,), *_ = np.linalg.lstsq(columns, root * people.logsbp)
        variance = np.linalg.inv(columns.T @ columns)[1, 1] * squares / degrees
        assert p_value == pytest.approx(stats.f.sf(slopes[1] ** 2 / variance, 1, degrees), rel=1e-9)


def test_the_ratio_is_the_best_of_a_fine_grid():
    generator = np.random.default_rng(1)
    rho = np.tile(np.arange(1.0, 11) ** -4, (300, 1))
    # Sparse large coordinates give the likelihood several peaks.
    parts = generator.chisquare(1, rho.shape) * np.where(generator.random(rho.shape) < 0.15, 30, 1)
    totals, gains = parts.sum(axis=1) + 80, np.empty(300)
    compiled(reml_gains)(rho, parts * rho, totals, np.full(300, 90.0), gains)
    moved = np.outer(np.r_[0, np.geomspace(1e-4, 1e8, 20_000)], rho[0])
    gained = parts @ (moved / (1 + moved)).T
    best = (90 * np.log(totals[:, None] - gained) + np.log1p(moved).sum(axis=1)).argmin(axis=1)
    np.testing.assert_allclose(gains, gained[np.arange(300), best], rtol=2e-3)
