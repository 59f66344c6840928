"""The reduced likelihood and its derivatives, against the dense model."""

import numpy as np
import pytest

from mixtest.fitting.gaussian import reduced, reduction
from mixtest.fitting.gaussian.model import mixed_model
from mixtest.fitting.packing import pack
from tests import dense
from tests.fitting.gaussian.samples import DATA, MODELS, SCOPE, dense_deviance


def random_ratios(model, rng):
    roots = [rng.normal(size=(size, size + 1)) for size in model.reduction.sizes]
    return np.concatenate([pack(root @ root.T) for root in roots])


@pytest.fixture(params=["dense", "sparse"])
def storage(request, monkeypatch):
    if request.param == "sparse":
        monkeypatch.setattr(reduction, "_ALWAYS_DENSE_CELLS", 0)
        monkeypatch.setattr("mixtest.fitting.sparsity._DENSE_FROM", 1)
        monkeypatch.setattr(reduced, "WORKING_CELLS", 500)


@pytest.mark.parametrize("restricted", [True, False])
@pytest.mark.parametrize("right", MODELS)
def test_deviance_and_derivatives(right, restricted, storage):
    design = dense.design_of(f"y ~ {right}", DATA, **SCOPE)
    model, rng = mixed_model(design), np.random.default_rng(1)
    first, second = random_ratios(model, rng), random_ratios(model, rng)
    steps = 1e-5 * np.eye(len(first))
    points = np.vstack([first, second, first + steps, first - steps])
    problem = model.problem(restricted)
    determinant, squares = problem.parts(points, model.response)
    local = determinant.plus(squares.logarithm(), problem.degrees)
    expected = [
        dense_deviance(design, model.ratio_matrices(r), restricted) for r in (first, second)
    ]
    assert local.value[0] - local.value[1] == pytest.approx(expected[0] - expected[1], abs=1e-8)
    slope, bend = (np.subtract(*np.split(a[2:], 2)) / 2e-5 for a in (local.value, local.gradient))
    np.testing.assert_allclose(local.gradient[0], slope, rtol=1e-5, atol=1e-7)
    np.testing.assert_allclose(local.hessian[0], bend, rtol=1e-5, atol=1e-7)
