"""Adaptive quadrature against a brute-force integral, and its gradient against differences."""

import numpy as np
import pytest

from tests.fitting.generalized import dense
from tests.fitting.generalized.samples import FAMILIES, grouped, model_of, somewhere


@pytest.mark.parametrize("term", ["(1 | id)", "(1 + t | id)", "(1 + t || id)"])
@pytest.mark.parametrize("kind", FAMILIES)
def test_it_is_the_integral(term, kind):
    data = grouped(sizes=[1, 2, 3, 5, 8, 4], kind=kind, mean=-0.3)
    design, model = model_of(f"y ~ t + {term}", data, kind, nodes=41)
    point = somewhere(model)
    mean, matrices, excess = dense.parts(model, point)
    expected = dense.brute_force(design, mean, matrices, design.random[0].codes, excess)
    assert dense.engine(design, model, point)[0] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("term", ["(1 | id)", "(1 + t | id)", "(1 + t + x | id)"])
@pytest.mark.parametrize("kind", FAMILIES)
@pytest.mark.parametrize("nodes", [2, 3])
def test_the_gradient_is_exact_long_before_the_rule_has_settled(term, kind, nodes):
    design, model = model_of(f"y ~ t + {term}", grouped(kind=kind), kind, nodes)
    _, gradient, differences = dense.engine(design, model, somewhere(model) * 2)
    np.testing.assert_allclose(gradient, differences, 1e-6, 1e-6)


def test_a_group_too_large_for_one_block():
    data = grouped(sizes=[450, 3, 400], kind="negative_binomial")
    design, model = model_of("y ~ t + (1 | id)", data, "negative_binomial", nodes=21)
    point = somewhere(model) * [100, 1, 1, 1]
    deviance, gradient, differences = dense.engine(design, model, point)
    mean, matrices, excess = dense.parts(model, point)
    expected = dense.brute_force(design, mean, matrices, design.random[0].codes, excess, 801)
    assert deviance == pytest.approx(expected, abs=1e-5)
    np.testing.assert_allclose(gradient, differences, 1e-6, 1e-5)
