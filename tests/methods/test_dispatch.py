"""Which method and reference each row gets, and what a row without one says."""

import pytest

import mixtest as mt
from tests.fitting.generalized.samples import FAMILIES, grouped
from tests.matrices.samples import DATA


def test_the_default_table_of_macs():
    table = mt.vctest(
        "cd4 ~ s(time) + s(time, by=smoke) + (1 + time | id)", mt.datasets.load("macs"), rng=1
    )
    assert table.method.tolist() == ["f", "rlrt", "f", "rlrt", "rlrt", "rlrt"]
    assert table.reference.str[:7].tolist() == ["spectra"] * 4 + ["mixture"] * 2
    assert (table.p_value < 0.05).tolist() == [True, True, False, False, True, True]


def test_a_row_that_the_method_cannot_test_says_why():
    table = mt.vctest("y ~ s(t, k=3)", DATA, method="rlrt", rng=1)
    assert table.p_value.isna().tolist() == [True, False]
    assert "same fixed effects" in table.note[0]


@pytest.mark.parametrize(
    ("terms", "drop", "kind", "method"),
    [
        ("(1 | id)", "(1 | id)", "logit", "sst"),
        ("(1 | id)", "(1 | id)", "probit", "lrt"),
        ("(1 | id)", "(1 | id)", "negative_binomial", "lrt"),
        ("(1 | site/id)", "(1 | site)", "poisson", "lrt"),
        ("t + (1 | id)", "t", "poisson", "lrt"),
        ("s(t) + (1 | id)", "s(t)", "logit", "lrt"),
        ("s(t) + s(t, by=C(arm)) + (1 | id)", "s(t, by=C(arm))", "cloglog", "gqlr"),
        ("s(t, k=2) + s(t, k=2, by=f) + (1 | id)", "s(t, k=2, by=f)", "poisson", "lrt"),
        ("s(t, k=2) + s(t, k=2, by=C(arm))", "s(t, k=2, by=C(arm))", "negative_binomial", "lrt"),
    ],
)
def test_the_default_for_counts(terms, drop, kind, method):
    law = mt.null_distribution(f"y ~ {terms}", grouped(kind=kind), drop=drop, **FAMILIES[kind])
    assert f"law of {method} " in repr(law)


@pytest.mark.parametrize(
    ("method", "kind", "message"),
    [
        ("sst", "probit", "sst does not take link='probit'"),
        ("sst", "negative_binomial", "sst does not take family='negative_binomial'"),
        ("rlrt", "logit", "rlrt needs a Gaussian response"),
        (mt.LRT(reference="spectral"), "logit", "for its spectral reference"),
        (mt.LRT(smoothing="gcv"), "poisson", "with smoothing='gcv' needs a Gaussian response"),
    ],
)
def test_what_a_method_cannot_do_for_counts_is_named(method, kind, message):
    with pytest.raises(mt.MixtestError, match=f"{message}.*Methods that can: lrt"):
        mt.vctest(
            "y ~ (1 | id)", grouped(kind=kind), drop="(1 | id)", method=method, **FAMILIES[kind]
        )


def test_gqlr_takes_the_link_from_either_place():
    model, drop = ("y ~ s(t) + s(t, by=C(arm)) + (1 | id)", grouped()), "s(t, by=C(arm))"

    def statistic(link, own):
        method = mt.GQLR(bandwidth=1, link=own)
        return mt.null_distribution(
            *model, drop=drop, family="binomial", link=link, method=method
        ).statistic

    assert statistic("probit", None) == statistic(None, "probit") != statistic(None, None)
    with pytest.raises(mt.MixtestError, match="differ"):
        statistic("probit", "logit")
