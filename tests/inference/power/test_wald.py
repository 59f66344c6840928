"""Kenward and Roger's adjustment depends on the direction of the effect."""

import numpy as np
import pytest

from tests.inference.power.samples import power, trial


def test_an_effect_at_the_visit_that_many_miss():
    plan = trial(24)
    plan = plan[plan.t <= np.array([3, 3, 1, 2, 3, 3, 2, 1, 3, 3])[plan.id % 10]]
    row = power(
        "y ~ arm * C(t) + unstructured(t | id)",
        plan,
        drop="arm:C(t)",
        coefficients={"arm[T.b]:C(t)[T.3]": 2.8},
        nuisance={"unstructured(t | id)": np.diag([1, 1.5, 2, 2.5]) + 1},
        draws=4_000,
    )
    # vctest rejected 0.556 of 2,700 simulated data sets. The average direction gives 0.62.
    assert row.power == pytest.approx(0.556, abs=3 * np.hypot(row.power_error, 0.01))
