"""Newton's method with a Hessian that is only near."""

import numpy as np

from mixtest.fitting.optimiser.differences import minimise_roughly
from mixtest.fitting.optimiser.newton import Local


def test_a_poor_hessian_still_reaches_a_minimum_on_the_boundary():
    """The nearest positive semi-definite matrix to an indefinite one, and a free parameter."""
    target, weights = np.array([1.0, 2, 1, -3]), np.array([1.0, 2, 1, 1])

    def objective(points, which):
        gap = points - target
        poor = np.tile(np.diag(weights * [40, 3, 9, 25]), (len(points), 1, 1))
        return Local(gap**2 @ weights, 2 * gap * weights, poor)

    found = minimise_roughly(objective, np.array([[1.0, 0, 1, 0], [9, 1, 0.5, 4]]), [2], 1e-12)
    assert found.converged.all()
    np.testing.assert_allclose(found.point, [[1.5, 1.5, 1.5, -3]] * 2, atol=1e-6)
