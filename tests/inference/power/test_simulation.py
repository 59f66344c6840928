"""`confint`, `power` and `null_distribution`."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import minimize, minimize_scalar

import mixtest as mt
from tests import dense

# lme4 1.1.31's confint, with standard deviations squared. It interpolates its profiles by splines.
LME4 = {
    ("sleepstudy", "Reaction ~ Days + (Days | Subject)"): {
        "Intercept": (237.680696, 265.129515),
        "Days": (7.358653, 13.575919),
        "(1 | Subject)": (206.825188, 1422.496303),
        "(0 + Days | Subject)": (14.448848, 76.621675),
        "Residual": (524.330626, 832.783963),
    },
    ("pastes", "strength ~ (1 | batch/cask)"): {
        "Intercept": (58.663650, 61.443016),
        "(1 | batch)": (0, 8.682399),
        "(1 | batch:cask)": (4.656678, 16.431583),
        "Residual": (0.425134, 1.178198),
    },
    ("dyestuff2", "Yield ~ (1 | Batch)"): {
        "Intercept": (4.312100, 7.019092),
        "(1 | Batch)": (0, 4.343237),
        "Residual": (8.368471, 23.192243),
    },
}
CUT = stats.chi2.isf(0.05, 1)
PLAN = pd.DataFrame({"g": np.repeat(range(10), 5), "t": np.random.default_rng(1).random(50)})


@pytest.mark.parametrize(("name", "formula"), LME4)
def test_profile_intervals_match_lme4(name, formula):
    table = mt.confint(formula, mt.datasets.load(name)).set_index("term")
    for term, ends in LME4[name, formula].items():
        np.testing.assert_allclose(
            table.loc[term, ["lower", "upper"]].astype(float), ends, rtol=5e-4
        )


def test_a_share_ends_where_the_dense_profile_crosses_the_cut():
    data = dense.simulated(groups=20)
    formula = "y ~ x + (1 | id) + (1 | rater)"
    design, best = dense.design_of(formula, data), mt.fit(formula, data, method="ml").deviance
    row = mt.confint(formula, data).set_index("term").loc["ICC of (1 | id)"]

    def deviance(other, share):
        matrices = [np.array([[r]]) for r in (share * (1 + other) / (1 - share), other)]
        covariance = dense.covariance(design.components, matrices, len(data))
        return dense.deviance(design.response, design.fixed.matrix, covariance, False)

    for share in (row.lower, row.upper):
        profile = minimize_scalar(deviance, bounds=(0, 50), args=(share,)).fun
        assert profile - best == pytest.approx(CUT, abs=1e-3)


def test_a_covariance_ends_where_the_dense_profile_crosses_the_cut():
    data, formula = mt.datasets.load("sleepstudy").head(100), "Reaction ~ Days + (Days | Subject)"
    design, best = dense.design_of(formula, data), mt.fit(formula, data, method="ml").deviance
    row = mt.confint(formula, data).set_index("term").loc["cov(Intercept, Days | Subject)"]

    def deviance(p, covariance):
        first, rest, residual = np.exp(p)
        matrix = np.array([[first, covariance], [covariance, covariance**2 / first + rest]])
        total = residual * dense.covariance(design.components, [matrix / residual], 100)
        former = dense.residual_former(design.fixed.matrix, total)
        return np.linalg.slogdet(2 * np.pi * total)[1] + design.response @ former @ design.response

    for end in (row.lower, row.upper):
        assert minimize(deviance, np.log([600, 30, 600]), args=(end,)).fun - best == pytest.approx(
            CUT, abs=1e-3
        )


def test_one_way_power_is_the_anovas():
    ratios = np.array([0, 0.1, 0.5])
    table = mt.power("y ~ (1 | g)", PLAN, drop="(1 | g)", ratio=ratios, rng=1)
    exact = stats.f.sf(stats.f.isf(0.05, 9, 40) / (1 + 5 * ratios), 9, 40)
    assert (np.abs(table.power - exact) < 4 * table.power_error).all()


def test_the_power_of_a_signal_is_the_noncentral_fs():
    row = mt.power("y ~ t", PLAN, drop="t", signal=2 * PLAN.t, residual_variance=4, rng=1).iloc[0]
    exact = stats.ncf.sf(stats.f.isf(0.05, 1, 48), 1, 48, 49 * PLAN.t.var())
    assert row.power == pytest.approx(exact, abs=4 * row.power_error)


@pytest.mark.parametrize(
    ("formula", "drop", "nuisance", "ratio"),
    [
        ('y ~ s(t, bs="trunc", k=5)', "s(t)", None, 1.5),
        ("y ~ t + (1 + t || g)", "(0 + t | g)", {"(1 | g)": 1.0}, 4.0),
    ],
)
def test_power_agrees_with_brute_force(formula, drop, nuisance, ratio):
    row = mt.power(formula, PLAN, drop=drop, ratio=ratio, nuisance=nuisance, rng=1).iloc[0]
    parts = dense.design_of(formula, PLAN.assign(y=PLAN.t)).components
    matrices = [np.array([[value]]) for value in (*(nuisance or {}).values(), ratio)]
    root, rng = np.linalg.cholesky(dense.covariance(parts, matrices, 50)), np.random.default_rng(2)
    method = (mt.RLRT if nuisance else mt.GeneralizedF)(draws=39 if nuisance else 999)
    p_values = [
        mt.vctest(
            formula, PLAN.assign(y=root @ rng.normal(size=50)), drop=drop, method=method, rng=rng
        ).p_value[0]
        for _ in range(100)
    ]
    assert np.mean(np.array(p_values) <= 0.05) == pytest.approx(row.power, abs=3 * 0.5 / 100**0.5)


def test_the_spectral_power_of_a_curve_is_that_of_refitting():
    arguments = {"drop": "s(t)", "ratio": [2, 10], "rng": 1}
    spectral = mt.power('y ~ s(t, bs="trunc", k=5)', PLAN, **arguments)
    refitted = mt.power('y ~ s(t, bs="trunc", k=5)', PLAN, signal=0.0, **arguments)
    assert (np.abs(spectral.power - refitted.power) < 4 * refitted.power_error).all()


def test_power_by_simulating_rows():
    table = mt.power("y ~ (1 | g)", PLAN, ratio=[0, 3], family="poisson", draws=100, rng=1)
    assert table.power[0] < 0.12 and table.power[1] > 0.9


def test_power_asks_for_the_other_variances():
    with pytest.raises(mt.MixtestError, match=r"nuisance= needs .* \(1 \| g\)"):
        mt.power("y ~ (1 + t | g)", PLAN, drop="(0 + t | g)", ratio=1)


def test_the_null_distribution_of_a_one_way_design():
    law = mt.null_distribution("y ~ (1 | g)", dense.one_way(6, 5, 3.0), drop="(1 | g)", rng=1)
    levels = np.array([0.3, 0.05, 1e-4, 1e-10])
    f = stats.f.isf(levels, 5, 24)
    exact = 29 * np.log((5 * f + 24) / 29) - 5 * np.log(f)
    np.testing.assert_allclose(law.isf(levels), exact, rtol=0.02, atol=0.01)
    np.testing.assert_allclose(law.sf(exact), levels, rtol=0.08)  # four standard errors far out
    assert np.mean(law.rvs(20_000) == 0) == pytest.approx(stats.f.cdf(1, 5, 24), abs=0.015)
    assert law.sf(0) == 1 and law.isf(0.9) == 0
    legend = " ".join(text.get_text() for text in law.plot().axes[0].get_legend().get_texts())
    assert all(part in legend for part in ("exactly 0: 56%", "chi-square(1)", "observed"))


def test_a_bootstrap_law_refuses_a_level_beyond_its_draws():
    data, method = mt.datasets.load("pastes"), mt.RLRT(draws=199)
    law = mt.null_distribution(
        "strength ~ (1 | batch/cask)", data, drop="(1 | batch)", method=method, rng=1
    )
    assert law.sf(law.isf(0.05) + 1e-6) == pytest.approx(0.05)
    with pytest.raises(mt.MixtestError, match="cannot reach"):
        law.isf(1e-6)
