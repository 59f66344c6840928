"""Every correlation structure against its dense matrix."""

import numpy as np
import pytest

from mixtest.errors import MixtestError
from mixtest.fitting.errors.working.structures import STRUCTURES
from mixtest.fitting.errors.working.visits import Visits

# Rows in no order, uneven gaps, and a subject with a single row.
VISITS = Visits(
    np.array([2.0, 0.5, 0.0, 1.0, 3.5, -1.0, 0.25, 4.0]), np.array([0, 1, 0, 2, 1, 0, 0, 1])
)
NUMBERS = np.array([3, 0, 1, 0, 1, 0, 2, 2])
# Two rows of a subject, a time d apart.
CORRELATIONS = {
    "independence": lambda d: 0,
    "exchangeable": lambda d, rho: rho,
    "ar1": lambda d, rho: rho**d,
    "ar1_visits": lambda d, rho: rho ** abs(NUMBERS[:, None] - NUMBERS),
    "arma11": lambda d, gamma, rho: gamma * rho**d,
}
CASES = [
    (name, dict(zip(structure.least, values, strict=False)))
    for name, structure in STRUCTURES.items()
    for values in ((0.6, 0.3), (0.05, 0.99))
] + [("exchangeable", {"rho": -0.3}), ("arma11", {"gamma": 0.0, "rho": 0.5})]


@pytest.mark.parametrize(("name", "parameters"), CASES)
def test_the_factor_is_that_of_the_dense_matrix(name, parameters):
    gaps, identity = abs(VISITS.t[:, None] - VISITS.t), np.eye(len(VISITS.t))
    matrix = (VISITS.subjects[:, None] == VISITS.subjects) * CORRELATIONS[name](gaps, **parameters)
    matrix = np.where(identity, 1.0, matrix)
    factor = STRUCTURES[name].given(parameters).factor(VISITS)
    root = factor.colour(identity)
    np.testing.assert_allclose(root @ root.T, matrix, atol=1e-12)
    np.testing.assert_allclose(factor.whiten(root), identity, atol=1e-12)
    np.testing.assert_allclose(factor.solve(matrix), identity, atol=1e-12)
    assert factor.log_determinant == pytest.approx(np.linalg.slogdet(matrix)[1])


@pytest.mark.parametrize(("name", "parameters"), CASES)
def test_parameters_inverts_given(name, parameters):
    assert STRUCTURES[name].given(parameters).parameters == pytest.approx(parameters)


@pytest.mark.parametrize(
    ("name", "rho"), [("exchangeable", -0.6), ("ar1", 0.5), ("ar1_visits", 0.5)]
)
def test_a_matrix_that_is_not_positive_definite_is_refused(name, rho):
    tied = Visits(np.array([0.0, 1.0, 1.0]), np.zeros(3, int))
    with pytest.raises(MixtestError, match="not a valid correlation"):
        STRUCTURES[name].given({"rho": rho}).factor(tied)
