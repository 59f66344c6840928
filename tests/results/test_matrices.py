"""The random matrices that `design` shows."""

import numpy as np
import pandas as pd

import mixtest as mt
from tests.dense import simulated

DATA = simulated(groups=20)


def test_random_columns():
    matrices = mt.design("y ~ (1 + t | id) + (1 | school/arm)", DATA).random
    dummies = pd.get_dummies(DATA.id).to_numpy(float)
    np.testing.assert_array_equal(
        matrices["(1 + t | id)"], np.c_[dummies, dummies * DATA[["t"]].to_numpy()]
    )
    assert matrices["(1 | school:arm)"].shape[1] == DATA.groupby(["school", "arm"]).ngroups


def test_a_large_random_matrix_is_sparse_with_zeros():
    data = {"g": np.arange(4000) // 2}
    matrix = mt.design("~ (1 | g)", data).random["(1 | g)"]
    np.testing.assert_array_equal(matrix.iloc[:, 1], data["g"] == 1)
