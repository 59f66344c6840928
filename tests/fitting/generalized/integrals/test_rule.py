"""Which integral a model gets, and which `nodes` it refuses."""

import pytest

import mixtest as mt
from tests.fitting.generalized.samples import SCOPE, grouped

DATA = grouped(sizes=[10] * 20, slope=0.8)


@pytest.mark.parametrize(
    ("terms", "integral"),
    [
        ("(1 | id)", "adaptive quadrature"),
        ("(1 + t | id)", "adaptive quadrature"),
        ("(1 | id) + (0 + t | id)", "adaptive quadrature"),
        ("(1 + t + x | id)", "Laplace"),
        ("(1 | site/id)", "Laplace"),
        ("s(x) + (1 | id)", "Laplace"),
    ],
)
def test_the_summary_says_which(terms, integral):
    assert f"Integral: {integral}" in repr(mt.fit(f"y ~ t + {terms}", DATA, family="binomial"))


@pytest.mark.parametrize("term", ["(1 | id)", "(1 + t | id)"])
def test_the_default_has_settled(term):
    data = grouped(3, sizes=[4] * 60, spread=3, slope=1.5)
    default, fine = (
        mt.fit(f"y ~ t + {term}", data, family="binomial", nodes=k) for k in (None, 101)
    )
    assert default.deviance == pytest.approx(fine.deviance, abs=2e-4)


def test_three_effects_get_quadrature_on_request():
    fits = [mt.fit("y ~ (1 + t + x | id)", DATA, family="binomial", nodes=k) for k in (1, 7, 9)]
    assert abs(fits[2].deviance - fits[1].deviance) < 0.02 * abs(
        fits[2].deviance - fits[0].deviance
    )


@pytest.mark.parametrize(
    ("terms", "nodes", "message"),
    [
        ("(1 | site/id)", 5, "quadrature needs one grouping"),
        ("s(t)", 5, "quadrature needs one grouping"),
        ("(1 | gr(id, cov=WHOLE))", 5, "quadrature needs one grouping"),
        ("(1 + t + x | id)", 99, "use at most 46"),
    ],
)
def test_nodes_that_cannot_be_had_are_refused_in_every_verb(terms, nodes, message):
    model, options = (f"y ~ x + {terms}", DATA), {"family": "binomial", "context": SCOPE}
    for verb in (mt.fit, mt.confint):
        with pytest.raises(mt.MixtestError, match=message):
            verb(*model, nodes=nodes, **options)
    with pytest.raises(mt.MixtestError, match=message):
        mt.vctest(*model, drop="x", method=mt.LRT(nodes=nodes), **options)


def test_a_gaussian_model_has_no_nodes():
    with pytest.raises(mt.MixtestError, match="nodes= only for counts"):
        mt.vctest("x ~ (1 | id)", DATA, drop="(1 | id)", method=mt.LRT(nodes=3))
    with pytest.raises(mt.MixtestError, match="nodes= only for counts"):
        mt.confint("x ~ (1 | id)", DATA, nodes=3)
