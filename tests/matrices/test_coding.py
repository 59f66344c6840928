"""Fixed columns against patsy's, and R's spellings of them."""

import numpy as np
import patsy
import pytest

import mixtest as mt
from tests.dense import simulated

DATA = simulated(groups=20)


@pytest.mark.parametrize(
    "right",
    [
        "x + t",
        "0 + arm + x",
        "arm * x",
        "arm * C(rater)",
        "arm:x",
        "arm / x",
        "C(arm, Treatment('b')) + np.log(t)",
        "C(arm, Sum) + center(x) + I(x ** 2)",
        "bs(t, df=5)",
        "(x + t + arm) ** 2",
    ],
)
@pytest.mark.filterwarnings("ignore::mixtest.MixtestWarning")
def test_fixed_columns_are_patsys(right):
    ours, theirs = mt.design(f"y ~ {right}", DATA).fixed, patsy.dmatrix(right, DATA)
    assert ours.shape == theirs.shape
    for column in np.asarray(theirs).T:
        assert np.isclose(ours, column[:, None]).all(axis=0).sum() == 1


def test_r_spellings():
    data = DATA.assign(n=DATA.id * 10**9)
    fixed = mt.design("y ~ I(n^2) + factor(rater) + log(t) + poly(x, 2, raw=TRUE)", data).fixed
    np.testing.assert_allclose(fixed["I(n ** 2)"], (data.id * 1e9) ** 2)
    np.testing.assert_allclose(fixed["log(t)"], np.log(data.t))
    np.testing.assert_allclose(fixed.iloc[:, -1], data.x**2)
    assert fixed.columns.str.startswith("factor(rater)").sum() == 4
