"""Every kind of hypothesis, against the deviances of separate fits."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import mixtest as mt
from tests.fitting.generalized import dense
from tests.fitting.generalized.samples import FAMILIES, SCOPE, grouped, model_of

DATA = grouped(2, [10] * 20, "poisson", mean=0.5, slope=0.6)
ASK = {"family": "poisson", "context": SCOPE}
pytestmark = pytest.mark.filterwarnings("ignore::mixtest.MixtestWarning")


@pytest.mark.parametrize(
    ("full", "null", "nodes"),
    [
        ("t + (1 + t | id)", "t + (1 | id)", None),
        ("t + (1 + t | id)", "t + (0 + t | id)", None),
        ("t + (1 + t | id)", "t + (1 + t || id)", None),
        ("t + (1 + t | id)", "1", None),
        ("t + f + (1 | id)", "t + (1 | id)", None),
        ("t + x", "t", None),
        ("t + (1 + t + x | id)", "t + (1 + x | id)", 1),
        ("t + (1 | id) + (1 | other)", "t + (1 | other)", 1),
        ("s(t, k=4) + (1 | id)", "(1 | id)", 1),
        ("s(t, k=4) + s(x, k=4)", "s(t, k=4) + x", 1),
        ("(1 | gr(id, cov=FAMILIES)) + (1 | item)", "(1 | item)", 1),
    ],
)
def test_the_statistic_is_the_difference_of_deviances(full, null, nodes):
    method = mt.LRT(reference="mixture")
    row = mt.vctest(f"y ~ {full}", DATA, null=f"y ~ {null}", method=method, rng=1, **ASK).iloc[0]
    larger, smaller = (mt.fit(f"y ~ {terms}", DATA, nodes=nodes, **ASK) for terms in (full, null))
    assert row.statistic == pytest.approx(smaller.deviance - larger.deviance, abs=3e-4)


@pytest.mark.parametrize(
    ("drop", "table", "place"), [("x", "coefficients", 1), ("(0 + t | id)", "variances", 1)]
)
def test_the_estimate_is_the_fits(drop, table, place):
    formula = "y ~ x + t + (1 + t | id)"
    row = mt.vctest(formula, DATA, drop=drop, method=mt.LRT(draws=1), rng=1, **ASK).iloc[0]
    assert row.estimate == pytest.approx(
        getattr(mt.fit(formula, DATA, **ASK), table).estimate[place], 1e-4
    )


def test_a_ratio_is_the_variance_on_the_link_scale():
    data, method = grouped(sizes=[4] * 15), mt.LRT(reference="mixture")
    row = mt.vctest("y ~ (1 | id)", data, ratio=3, family="binomial", method=method).iloc[0]
    design = model_of("y ~ (1 | id)", data)[0]
    held = optimize.minimize_scalar(
        lambda b: dense.brute_force(design, np.full(60, b), [np.array([[3.0]])], data.id.to_numpy())
    )
    best = mt.fit("y ~ (1 | id)", data, family="binomial").deviance
    assert row.statistic == pytest.approx(held.fun - best, abs=3e-4)
    assert row.p_value == pytest.approx(stats.chi2.sf(row.statistic, 1))


def test_the_bootstrap_is_the_enumerated_law():
    """In four groups of three, a response is its groups' totals, so every one can be listed."""

    def statistic(totals):
        data = pd.DataFrame({"k": totals, "id": range(4)})
        law = mt.null_distribution(
            "cbind(k, 3 - k) ~ (1 | id)", data, family="binomial", method="lrt", rng=1
        )
        return law.statistic, law

    observed, law = statistic([0, 1, 3, 3])
    chance = 0
    for totals in itertools.combinations_with_replacement(range(4), 4):
        if len(set(totals)) > 1 and statistic(totals)[0] > observed - 1e-3:
            orders = len(set(itertools.permutations(totals)))
            chance += orders * stats.binom.pmf(totals, 3, 7 / 12).prod()
    assert law.sf(observed) == pytest.approx(chance, abs=4 * np.sqrt(chance / 9999))


@pytest.mark.parametrize("kind", FAMILIES)
def test_the_default_table_is_complete(kind):
    data = grouped(sizes=[8] * 12, kind=kind)
    table = mt.vctest(
        "y ~ s(t, k=2) + (1 + x | id)", data, method=mt.LRT(draws=9), rng=1, **FAMILIES[kind]
    )
    assert len(table) == 4
    assert table.p_value.notna().all()


def test_workers_change_nothing():
    options = {"drop": "(1 | site)", "method": mt.LRT(draws=600), "rng": 1, **ASK}
    one, two = (mt.vctest("y ~ (1 | site/id)", DATA, n_jobs=jobs, **options) for jobs in (1, 2))
    pd.testing.assert_frame_equal(one, two)
