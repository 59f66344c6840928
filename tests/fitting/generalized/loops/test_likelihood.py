"""Laplace's deviance against a dense version, and its gradient against differences."""

import numpy as np
import pytest

from tests.fitting.generalized import dense
from tests.fitting.generalized.samples import FAMILIES, grouped, model_of, somewhere

TERMS = [
    "(1 | id)",
    "(1 + t | id)",
    "(1 + t + x | id)",
    "(1 + t || id)",
    "(0 + f | id)",
    "homdiag(0 + f | id)",
    "(1 | site/id) + (1 | row)",
    "(1 + t | site/id) + (1 | item)",
    "(1 | id) + (1 + x | other) + (1 | item)",
    "s(t, k=4)",
    "s(t, k=4) + s(x, k=3, by=f) + (1 + t | id) + (1 | other)",
    "(1 | gr(id, cov=FAMILIES)) + (1 | item)",
    "(1 + t | gr(id, cov=FAMILIES))",
    "(1 | gr(id, cov=WHOLE)) + s(t, k=3) + (1 | other)",
    "(1 + t | gr(id, cov=WHOLE))",
    "additive(pair, zyg) + (1 | pair) + (1 | site)",
]


def check(formula, data, kind):
    design, model = model_of(formula, data, kind, nodes=1)
    point = somewhere(model)
    deviance, gradient, differences = dense.engine(design, model, point)
    assert deviance == pytest.approx(dense.laplace(design, *dense.parts(model, point))[0], abs=1e-6)
    np.testing.assert_allclose(gradient, differences, 1e-6, 1e-6)


@pytest.mark.parametrize("term", TERMS)
@pytest.mark.parametrize("kind", ["cloglog", "negative_binomial"])
def test_every_kind_of_term(term, kind):
    check(f"y ~ t + offset(x / 3) + {term}", grouped(kind=kind), kind)


@pytest.mark.parametrize("kind", FAMILIES)
def test_every_family(kind):
    response = "cbind(y + item, other %% 3)" if "link" in FAMILIES[kind] or kind == "logit" else "y"
    check(f"{response} ~ t + (1 + t | id) + (1 | item)", grouped(kind=kind), kind)


def test_crossed_factors_end_in_a_dense_tail():
    model = model_of("y ~ (1 | id) + (1 | other)", grouped(sizes=[20] * 60))[1]
    pattern = model.likelihood.arrangement.pattern
    assert 32 <= len(pattern.heads) - pattern.tail < 90
    check("y ~ (1 | id) + (1 | other)", grouped(sizes=[8] * 60), "logit")


@pytest.mark.parametrize("nodes", [1, 7])
def test_the_slope_at_a_variance_of_zero_is_the_score(nodes):
    design, model = model_of("y ~ t + (1 | id)", grouped(), nodes=nodes)
    point = somewhere(model) * [0, 1, 1]
    mean = model.family.link.mean(dense.parts(model, point)[0])
    sums = design.random[0].sums(design.response - mean)
    score = ((sums**2).sum() - mean @ (1 - mean)) / 2 * model.whitenings[0].item() ** 2
    assert dense.engine(design, model, point)[1][0] == pytest.approx(-2 * score, 1e-6)
