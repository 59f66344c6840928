"""The likelihood and its derivatives against matrices of rows by rows."""

import numpy as np
import pytest

from mixtest.fitting.gaussian.structured import clusters, layout
from mixtest.fitting.gaussian.structured.model import structured_model
from mixtest.fitting.gaussian.structured.stack import ThinRemainder
from tests import dense
from tests.fitting.errors.dense import total, visits

GAPPY, PLANNED = visits(), visits(1, subjects=40, missed=0.03)
ITEMS = visits(2, subjects=70, missed=0.5).assign(item=lambda d: (7 * d.row + d.id) % 47)
MODELS = {
    "slope": ("t + (t | id) + ar1(t | id, nugget=True)", GAPPY, [0.5, 0.3]),
    "smooth": ("s(t, k=4) + (1 + x || id) + spread(t) + weights(w)", GAPPY, [0.1]),
    "nested": ("x + (1 | school/id) + arma(visit | id, p=1, q=1)", GAPPY, [0.6, -0.2]),
    "within a series": ("x + (1 | id:half) + ar1(visit | id)", GAPPY, [-0.3]),
    "crossed": ("(1 | id) + (x | rater) + ar1(t | id) + spread(arm)", GAPPY, [0.2, 0.4]),
    "thin": ("s(t, k=3) + (1 | id) + (1 | item) + ar1(t | id)", ITEMS, [0.4]),
    "one series": ("x + (1 | id) + ar1(row)", GAPPY, [0.6]),
    "kinship": ("x + (1 | gr(id, cov=K)) + exchangeable(id:half)", GAPPY, [-0.2]),
    "shared": ("homdiag(0 + C(half) | id) + ar1(visit | id)", GAPPY, [0.3]),
    "no mean": ("0 + ar1(visit | id)", GAPPY, [0.3]),
    "planned": ("arm * visit + (visit | id) + ar1(visit | id) + spread(arm)", PLANNED, [0.2, 0.5]),
    "planned, covariate": ("x + s(visit, k=2) + (1 | id) + ar1(visit | id)", PLANNED, [0.5]),
    "unstructured": (
        "arm * visit + unstructured(I(visit %/% 2) | id:half)",
        PLANNED,
        [1, 2, 1.5, 0.5, -0.2, 0.3],
    ),
}


def prepared(name):
    terms, data, values = MODELS[name]
    design = dense.design_of(f"y ~ {terms}", data, K=dense.kinship(14)).weighted
    model = structured_model(design)
    matrices = [0.3 * np.eye(part.size) + 0.1 for part in design.components]
    return design, model, model.point_of(matrices, np.array(values, dtype=float))


def covariance(design, model, ratios):
    matrices, values = model.ratio_matrices(ratios), model.errors.estimates(model.errors_of(ratios))
    return total(design, matrices, values) * model.at_origin(ratios)


def check_likelihood(name, restricted):
    design, model, ratios = prepared(name)
    problem, basis = model.problem(restricted), design.span.basis
    constant = problem.degrees * (1 + np.log(2 * np.pi / problem.degrees))

    def literal(point):
        return dense.deviance(model.rows, basis, covariance(design, model, point), restricted)

    local = problem.objective(model.response)(ratios[None], np.zeros(1, int))
    assert local.value[0] + constant == pytest.approx(literal(ratios), abs=1e-8)
    steps = 1e-5 * np.diag(np.maximum(np.abs(ratios), 1))
    slopes = [(literal(ratios + one) - literal(ratios - one)) / (2 * one.sum()) for one in steps]
    np.testing.assert_allclose(local.gradient[0], slopes, rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("restricted", [True, False])
@pytest.mark.parametrize("name", MODELS)
def test_the_deviance_and_its_gradient(name, restricted):
    check_likelihood(name, restricted)


@pytest.mark.parametrize("name", ["slope", "crossed", "thin"])
def test_many_stacks_and_products_by_blas_give_the_same(name, monkeypatch):
    monkeypatch.setattr(layout, "_STACK_ROWS", 20)
    monkeypatch.setattr(clusters, "_BLAS_FROM", 0)
    assert len(prepared(name)[1].reduction.stacks) > 2
    check_likelihood(name, True)


def test_the_models_reach_each_way_of_holding_the_rows():
    stacks = {name: prepared(name)[1].packed.stacks for name in ("thin", "planned", "unstructured")}
    assert all(isinstance(stack.remainder, ThinRemainder) for stack in stacks["thin"])
    for name in ("planned", "unstructured"):
        assert sum(len(stack.rows) for stack in stacks[name]) < 0.8 * len(PLANNED)


@pytest.mark.parametrize("name", MODELS)
def test_the_information_is_the_dense_trace(name):
    design, model, ratios = prepared(name)
    former = dense.residual_former(design.span.basis, covariance(design, model, ratios))
    turned = [
        former @ (covariance(design, model, ratios + one) - covariance(design, model, ratios - one))
        for one in 1e-5 * np.eye(len(ratios))
    ]
    expected = np.einsum("aij,bji->ab", turned, turned) / 4e-10
    slopes = np.ones(len(ratios))
    slopes[-model.errors.size :] = model.errors.links(model.errors_of(ratios)[None])[0]
    found = -model.problem(True).solve(ratios, model.response).expected_determinant().hessian[0]
    np.testing.assert_allclose(found * np.outer(slopes, slopes), expected, rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("name", ["smooth", "thin", "planned"])
def test_a_batch_is_its_problems_one_by_one(name):
    _, model, ratios = prepared(name)
    problem, rng = model.problem(True), np.random.default_rng(0)
    responses = model.packed.responses(rng.normal(size=(len(model.rows), 3)))
    points = ratios * rng.uniform(0.8, 1, (3, 1))
    together = problem.objective(responses)(points, np.arange(3))
    table = problem.deviances(points, responses)
    for j in range(3):
        alone = problem.objective(responses.take(np.array([j])))(points[[j]], np.zeros(1, int))
        assert table[j, j] == pytest.approx(alone.value[0])
        for found, expected in zip(vars(together).values(), vars(alone).values(), strict=True):
            np.testing.assert_allclose(found[j], expected[0], rtol=1e-8, atol=1e-9)
