"""Secant updates mend a rough Hessian."""

import numpy as np

from mixtest.fitting.optimiser.newton import Local, minimise
from mixtest.fitting.optimiser.secants import Secants

TRUE = np.array([[3.0, 1.6, 0], [1.6, 1, 0.1], [0, 0.1, 2]])


def test_a_search_ends_sooner_and_asks_once_for_the_rough_hessian():
    asked = []

    def rough(points, which, wanted=True):
        asked.append(np.any(wanted))
        slopes = (points - 0.5) @ TRUE
        hessian = np.tile(3 * np.eye(3), (len(points), 1, 1))
        return Local((slopes * (points - 0.5)).sum(axis=1) / 2, slopes, hessian)

    starts = np.random.default_rng(1).normal(size=(5, 3))
    found = minimise(Secants(rough, lambda a, b: np.zeros(len(a), bool), 5, 3), starts, (), 1e-13)
    np.testing.assert_allclose(found.point, 0.5, atol=1e-5)
    assert (sum(asked), len(asked) < 25) == (1, True)
    assert not minimise(rough, starts, (), 1e-13).converged.any()
