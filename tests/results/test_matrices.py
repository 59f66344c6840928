"""The random matrices and the error terms that `design` shows."""

import numpy as np
import pandas as pd

import mixtest as mt
from mixtest.results.matrices import Matrices
from tests.dense import simulated
from tests.matrices.errors.samples import VISITS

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


def test_each_error_term_has_its_columns_on_the_rows_in_use():
    data = VISITS.set_axis(VISITS.index + 100).sample(frac=1, random_state=1)
    found = mt.design("y ~ weights(w) + weights(t) + spread(sex + x) + ar1(day | id)", data)
    used = data[data.t > 0]
    expected = {
        "weights(w)": {"weight": used.w},
        "weights(t)": {"weight": used.t},
        "spread(sex + x)": {"sex[T.m]": 1 * (used.sex == "m"), "x": used.x},
        "ar1(day | id)": {"group": used.id, "time": 7 * (used.t - 1)},
    }
    assert list(found.errors) == list(expected)
    for label, columns in expected.items():
        pd.testing.assert_frame_equal(found.errors[label], pd.DataFrame(columns), check_dtype=False)
    assert repr(found).endswith(".errors['ar1(day | id)']: 2 columns")


def test_groups_and_visits_show_as_labels():
    first = {
        "unstructured(visit | sex:id)": {"group": "f:0", "visit": "week 0"},
        "exchangeable(id)": {"group": 0},
        "ar1(x)": {"time": VISITS.x[0]},
    }
    for term, expected in first.items():
        assert mt.design(f"~ {term}", VISITS).errors[term].iloc[0].to_dict() == expected


def test_matrices_need_no_errors():
    assert Matrices(None, DATA, {}, {}).errors == mt.design("~ x", DATA).errors == {}
