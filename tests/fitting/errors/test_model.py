"""Every structure's products, derivatives and parameters against its dense matrix."""

import numpy as np
import pytest

from mixtest.fitting.errors.fitted import FittedErrors
from mixtest.fitting.errors.model import ErrorModel, signed_power
from tests.dense import design_of
from tests.fitting.errors.dense import TERMS, error_matrix, visits

DATA = visits()


def model_of(term, centred=False):
    design = design_of(f"y ~ {term}", DATA).weighted
    return ErrorModel(design.errors, design.n_obs, centred)


def powered(model, values):
    return signed_power(np.array([values], dtype=float), model.powers)


def ordered_matrix(model, point):
    matrix = error_matrix(model.errors, model.count, model.estimates(point))
    return matrix[np.ix_(model.order, model.order)]


@pytest.mark.parametrize(("term", "values"), TERMS.items())
def test_the_factor_is_that_of_the_dense_matrix(term, values):
    model = model_of(term)
    point = model.point_of(powered(model, values))
    np.testing.assert_allclose(model.estimates(point[0]), values, atol=1e-12)
    matrix, identity = ordered_matrix(model, point[0]), np.eye(model.count)[None]
    factor = model.on(model.order).at(point)
    root = factor.colour(identity)
    np.testing.assert_allclose(root[0].T @ root[0], matrix, atol=1e-11)
    np.testing.assert_allclose(factor.whiten(root), identity, atol=1e-11)
    np.testing.assert_allclose(factor.times(identity)[0], matrix, atol=1e-11)
    np.testing.assert_allclose(factor.solve(matrix[None]), identity, atol=1e-10)
    assert factor.log_determinant == pytest.approx(np.linalg.slogdet(matrix)[1])


@pytest.mark.parametrize(("term", "values"), TERMS.items())
def test_derivatives_are_differences_of_the_dense_matrix(term, values):
    model = model_of(term)
    point = model.point_of(powered(model, values))
    factor, slopes = model.on(model.order).at(point), model.links(point)[0][0]
    changes = np.array(
        [
            (ordered_matrix(model, point[0] + step) - ordered_matrix(model, point[0] - step)) / 2e-6
            for step in 1e-6 * np.eye(model.size)
        ]
    )
    moved = factor.moved(np.eye(model.count)[None])[0]
    np.testing.assert_allclose(moved * slopes[:, None, None], changes, atol=1e-6)
    columns = np.random.default_rng(0).normal(size=(2, model.count))
    weights = np.linalg.inv(ordered_matrix(model, point[0])) - 3 * columns.T @ columns
    traces = factor.traces(3 * columns[None], columns[None])[0] * slopes
    np.testing.assert_allclose(traces, (changes * weights).sum(axis=(1, 2)), rtol=1e-6, atol=1e-5)


@pytest.mark.parametrize(("term", "values"), TERMS.items())
def test_fitted_errors_are_in_the_units_and_order_of_the_data(term, values):
    design = design_of(f"y ~ {term}", DATA)
    errors, count = (
        FittedErrors.of(design.errors, design.n_obs, powered(model_of(term), values)[0]),
        design.n_obs,
    )
    matrix = error_matrix(design.errors, count, values)
    root = np.array([errors.colour(unit) for unit in np.eye(count)])
    np.testing.assert_allclose(root.T @ root, matrix, atol=1e-11)
    entries = errors.between(*np.indices((count, count)).reshape(2, -1))
    np.testing.assert_allclose(entries, matrix.ravel(), atol=1e-11)


@pytest.mark.parametrize(
    ("larger", "smaller", "values"),
    [
        ("ar1(t | id, nugget=True) + spread(x + t)", "ar1(t | id) + spread(I(t - x))", [0.2, 0.4]),
        ("ar1(round(t) | id, nugget=True)", "spread(x) - spread(x)", []),
        ("arma(visit | id, p=2, q=1)", "ar1(visit | id)", [-0.4]),
        ("arma(visit | id, p=2, q=2)", "arma(visit | id, p=1, q=1)", [0.5, 0.2]),
        ("ar1(visit | id, nugget=True)", "arma(visit | id, p=1)", [0.5]),
        ("unstructured(visit | id)", "exchangeable(id) + spread(visit)", [0.1, 0.3]),
        ("unstructured(visit | id) + spread(x)", "ar1(visit | id) + spread(x)", [0.2, 0.6]),
    ],
)
def test_nested_errors_are_points_of_the_larger_ones(larger, smaller, values):
    whole, part = model_of(larger, True), model_of(smaller, True)
    point = part.point_of(powered(part, values))
    found, scale = whole.containing(part, point)
    pairs = np.indices((whole.count,) * 2).reshape(2, -1)
    expected = part.between(point[0], *pairs) * scale
    np.testing.assert_allclose(whole.between(found[0], *pairs), expected, atol=1e-10)
