"""What is refused or warned of, and that sound fits are left alone."""

import warnings

import numpy as np
import pytest

import mixtest as mt
from mixtest.fitting.generalized import descent
from tests.fitting.generalized.samples import FAMILIES, grouped

QUICK = {"method": mt.LRT(draws=19), "rng": 1}


@pytest.mark.parametrize("kind", FAMILIES)
@pytest.mark.parametrize("verb", [mt.fit, mt.confint])
def test_a_level_without_events_is_named(kind, verb):
    data = grouped(kind=kind).assign(y=lambda d: d.y * (d.f != "b"))
    with pytest.raises(mt.MixtestError, match=r"separation: the fixed effects \(f\[T.b\]\)"):
        verb("y ~ t + f + (1 | id)", data, **FAMILIES[kind])


@pytest.mark.parametrize(("terms", "named"), [("t + x", "x"), ("s(I(x^2))", "separation")])
def test_complete_separation(terms, named):
    data = grouped().assign(y=lambda d: d.x > 0 if terms == "t + x" else abs(d.x) > 0.7)
    with pytest.raises(mt.MixtestError, match=named):
        mt.fit(f"y ~ {terms} + (1 | id)", data, family="binomial")


def test_a_separating_term_can_be_tested_but_not_kept():
    data, formula = grouped().assign(y=lambda d: d.y * (d.f != "b")), "y ~ t + f + (1 | id)"
    row = mt.vctest(formula, data, drop="f", family="binomial", **QUICK).iloc[0]
    limit = mt.fit(formula, data[data.f != "b"], family="binomial").deviance
    null = mt.fit("y ~ t + (1 | id)", data, family="binomial").deviance
    assert row.statistic == pytest.approx(null - limit, abs=1e-3)
    assert "(f[T.b])" in row.note
    with pytest.raises(mt.MixtestError, match="separation"):
        mt.vctest(formula, data, drop="t", family="binomial", **QUICK)


@pytest.mark.parametrize("nodes", [None, 1])
def test_groups_that_never_vary_have_no_finite_variance(nodes):
    data = grouped().assign(y=lambda d: d.id % 3 == 0)
    with pytest.raises(mt.MixtestError, match="never varies within a level of id"):
        mt.fit("y ~ t + (1 | id)", data, family="binomial", nodes=nodes)
    method = mt.LRT(nodes=nodes, draws=19)
    row = mt.vctest("y ~ t + (1 | id)", data, family="binomial", method=method, rng=1).iloc[0]
    assert (row.p_value, np.isnan(row.estimate), "infinite" in row.note) == (0.05, True, True)


def test_a_group_for_each_row_needs_counts():
    with pytest.raises(mt.MixtestError, match="chance in a yes/no outcome. Each group has one row"):
        mt.fit("y ~ (1 | row)", grouped(), family="binomial")
    assert (
        mt.fit("y ~ (1 | row)", grouped(kind="poisson"), family="poisson").variances.estimate[0]
        > 0.2
    )


def test_overdispersed_counts_warn_in_a_fit_and_are_noted_in_a_test():
    data, formula = grouped(kind="negative_binomial", mean=1.5), "y ~ t + (1 | site/id)"
    with pytest.warns(mt.MixtestWarning, match='overdispersed.*family="negative_binomial"'):
        mt.fit(formula, data, family="poisson")
    for drop in ("(1 | site)", "(1 | site/id)"):
        table = mt.vctest(formula, data, drop=drop, family="poisson", rng=1)
        assert 'family="negative_binomial"' in table.note[0]
    assert not mt.fit(formula + " + (1 | row)", data, family="poisson").notes


@pytest.mark.parametrize("mean", [-1, 3])
def test_poisson_counts_seldom_warn(mean):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for seed in range(40):
            mt.fit(
                "y ~ t + (1 | id)",
                grouped(seed, kind="poisson", mean=mean),
                family="poisson",
                nodes=1,
            )
    assert len(caught) <= 2


@pytest.mark.parametrize("family", ["poisson", "negative_binomial"])
@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("I(y - 1) ~ (1 | id)", "needs counts, but I.y - 1. is -1"),
        ("I(y / 2) ~ (1 | id)", "needs counts.*for a rate give the count and add offset"),
        ("I(0 * y) ~ (1 | id)", "is constant"),
        ("y ~ (1 | id) + ar1(t | id)", "ar1.t . id. describes normal errors"),
        ("y ~ (1 | id) + weights(item)", "weights.item. describes normal errors"),
    ],
)
def test_what_counts_cannot_be(family, formula, message):
    with pytest.raises(mt.MixtestError, match=message):
        mt.fit(formula, grouped(kind="poisson"), family=family)


def test_a_fit_that_does_not_converge_says_so(monkeypatch):
    search = descent.minimise_roughly

    def cut_short(*arguments):
        found = search(*arguments)
        found.converged[:] = False
        return found

    monkeypatch.setattr(descent, "minimise_roughly", cut_short)
    with pytest.warns(mt.MixtestWarning, match="did not converge"):
        assert "NOT CONVERGED" in repr(mt.fit("y ~ (1 | id)", grouped(), family="binomial"))
    with pytest.raises(mt.MixtestError, match="did not converge"):
        mt.vctest("y ~ (1 | id)", grouped(), family="binomial", **QUICK)


def test_the_separated_level_is_named_when_it_is_the_reference():
    data = grouped().assign(y=lambda d: d.y * (d.f != "a"))
    for terms in ("f + (1 | id)", "s(t, by=f, k=2)"):
        with pytest.raises(mt.MixtestError, match="all where f is a"):
            mt.fit(f"y ~ {terms}", data, family="binomial")


@pytest.mark.parametrize("kind", ["logit", "probit"])
def test_complete_separation_by_a_tested_term_is_never_called_a_failure_to_converge(kind):
    data = grouped(sizes=[30] * 30).assign(y=lambda d: d.x > 0)
    try:
        said = mt.vctest("y ~ x", data, drop="x", **FAMILIES[kind], **QUICK).note[0]
    except mt.MixtestError as error:
        said = str(error)
    assert "separation: the fixed effects (x)" in said


def test_huge_counts_keep_their_statistic():
    data = grouped(sizes=[30] * 30)
    data["y"] = np.random.default_rng(0).poisson(1e9 * np.exp(2e-6 * data.x))
    row = mt.vctest("y ~ x", data, drop="x", family="poisson").iloc[0]
    _, estimate, error = mt.fit("y ~ x", data, family="poisson").coefficients.iloc[1]
    assert 1 < row.statistic == pytest.approx((estimate / error) ** 2, abs=0.1)
    assert "rounding" in row.note
