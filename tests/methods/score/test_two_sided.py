"""The two-sided score against a dense local linear version."""

import numpy as np
import pytest

import mixtest as mt
from tests.methods.score import dense
from tests.methods.score.samples import DATA, statistics


@pytest.mark.parametrize(
    ("mean", "local", "linear"),
    [
        ("y ~ s(t) + x", ["one"], ["x"]),
        ("y ~ s(t) + s(t, by=x) + trials", ["one", "x"], ["trials"]),
        ("y ~ s(t) + s(t, by=f) + x", ["a", "b", "c"], ["x"]),
        ("y ~ s(t, by=f) + s(t, by=x) + trials", ["a", "b", "c", "x"], ["trials"]),
    ],
)
def test_score_matches_a_dense_local_linear_version(mean, local, linear):
    data = DATA.assign(one=1.0, **{level: 1.0 * (DATA.f == level) for level in "abc"})
    rough = np.eye(len(data)) - dense.local_linear(data.t.to_numpy(), data[local].to_numpy(), 0.5)
    y, columns = rough @ data.y, rough @ data[linear].to_numpy()
    residuals = y - columns @ np.linalg.lstsq(columns, y, rcond=None)[0]
    terms, variance = "(1 + t | id) + (1 | rater)", np.mean(residuals**2)
    forms = dense.matrices(dense.design_of(f"y ~ {terms}", data))[0]
    for robust, kurtosis in ((True, np.mean(residuals**4) / variance**2), (False, 3)):
        scores, information = dense.score(forms, residuals, variance, kurtosis)
        found = statistics(terms, mt.Score(robust, 0.5, draws=1), mean=mean)
        assert found == pytest.approx(scores @ np.linalg.solve(information, scores))
