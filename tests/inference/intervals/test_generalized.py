"""Profile intervals for counts, against lme4 and against fits that hold a quantity at an end."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import mixtest as mt
from tests.fitting.generalized import dense
from tests.fitting.generalized.samples import FAMILIES, grouped, model_of

CUT = stats.chi2.ppf(0.95, 1)


def intervals(formula, data, kind="logit", **options):
    return mt.confint(formula, data, **FAMILIES[kind], **options).set_index("term")


def test_cbpp_is_as_lme4_has_it():
    formula = "cbind(incidence, size - incidence) ~ factor(period) + (1 | herd)"
    table = intervals(formula, mt.datasets.load("cbpp"), nodes=1)[["lower", "upper"]].to_numpy()
    lme4 = [[-1.9012, -0.9478], [-1.6169, -0.4077], [-1.8010, -0.5115], [-2.5008, -0.8007]]
    np.testing.assert_allclose(table[:4], lme4, atol=1e-3)
    np.testing.assert_allclose(np.sqrt(table[4]), [0.3461, 1.0999], atol=1e-3)


@pytest.mark.parametrize("kind", FAMILIES)
def test_holding_an_end_costs_the_cut_off(kind):
    data, formula = grouped(1, [8] * 20, kind, spread=1.2), "y ~ t + (1 | id)"
    table, best = intervals(formula, data, kind), mt.fit(formula, data, **FAMILIES[kind]).deviance
    for end in ("lower", "upper"):
        held = data.assign(known=table[end]["t"] * data.t)
        fit = mt.fit("y ~ offset(known) + (1 | id)", held, **FAMILIES[kind])
        assert fit.deviance - best == pytest.approx(CUT, abs=2e-3)
        options = {"ratio": table[end]["(1 | id)"], "method": mt.LRT(reference="mixture")}
        test = mt.vctest(formula, data, **options, **FAMILIES[kind])
        assert test.statistic[0] == pytest.approx(CUT, abs=2e-3)


@pytest.mark.parametrize(
    ("kind", "latent"), [("logit", np.pi**2 / 3), ("probit", 1), ("cloglog", np.pi**2 / 6)]
)
def test_the_icc_is_of_the_latent_variance(kind, latent):
    table = intervals("y ~ (1 | id)", grouped(kind=kind, spread=1.5), kind).drop(columns="note")
    variance = table.loc["(1 | id)"]
    np.testing.assert_allclose(table.loc["ICC of (1 | id)"], variance / (variance + latent), 1e-3)


def test_heritability_of_twinbmi():
    formula = "I(bmi > 22) ~ age + gender + additive(tvparnr, zyg) + (1 | tvparnr)"
    table = intervals(formula, mt.datasets.load("twinbmi"), "probit")
    genes, home = table.loc["heritability of additive(tvparnr, zyg)"], table.loc["(1 | tvparnr)"]
    assert genes.lower < genes.estimate == pytest.approx(0.685, abs=5e-4)
    assert (home.lower, home.note) == (0, "The interval reaches the boundary at 0.")


def test_theta():
    data = grouped(kind="negative_binomial", mean=1)
    row = intervals("y ~ 1", data, "negative_binomial").loc["dispersion"]
    thetas = row[["estimate", "lower", "upper"]].to_numpy(float)[:, None]
    deviances = -2 * stats.nbinom.logpmf(data.y, thetas, thetas / (thetas + data.y.mean())).sum(
        axis=1
    )
    np.testing.assert_allclose(deviances[1:] - deviances[0], CUT, atol=1e-3)
    row = intervals("y ~ 1", data.assign(y=data.y.clip(1, 4)), "negative_binomial").loc[
        "dispersion"
    ]
    assert (row.estimate, row.upper, "Poisson limit" in row.note) == (np.inf, np.inf, True)


def test_a_covariance_against_a_dense_profile():
    data, formula = (
        grouped(1, [6] * 10, "poisson", mean=2, slope=0.8),
        "y ~ 0 + offset(2 + t / 2) + (1 + t | id)",
    )
    end = intervals(formula, data, "poisson", nodes=1).upper["cov(Intercept, t | id)"]
    design = model_of(formula, data, "poisson")[0]

    def held(p):
        matrix = [[p[0] ** 2, end], [end, (end / p[0]) ** 2 + p[1] ** 2]]
        return dense.laplace(design, design.offset, [np.array(matrix)])[0]

    least = optimize.minimize(held, [1, 0.7], method="Nelder-Mead", tol=1e-2).fun
    best = mt.fit(formula, data, family="poisson", nodes=1).deviance
    assert least - best == pytest.approx(CUT, abs=5e-3)


def test_a_variance_that_the_data_do_not_bound():
    data = pd.DataFrame({"id": np.repeat(range(4), 2), "y": [0, 0, 1, 1, 0, 1, 0, 0]})
    table = intervals("y ~ (1 | id)", data, level=0.999)
    assert table.upper[["(1 | id)", "ICC of (1 | id)"]].tolist() == [np.inf, 1]
    assert "infinite variance" in table.note["(1 | id)"]


def test_elr_is_refused():
    with pytest.raises(mt.MixtestError, match="'elr' does not take family='binomial'"):
        intervals("y ~ (1 | id)", grouped(), method="elr")
