"""Intervals of a `cs` term, whose region within the cut has arms where a variance vanishes."""

import numpy as np
import pytest

import mixtest as mt
from tests.ties import levels


@pytest.mark.parametrize(
    ("spreads", "correlation", "seed", "end", "expected"),
    [
        ((0.6, 1, 1.8), 0.3, 2, "upper", 0.727),
        ((0, 1, 1), 0.5, 4, "lower", -0.247),
        ((0, 1, 1), 0.5, 9, "upper", 0.103),
        ((0, 1, 1), 0.5, 0, "lower", 0),
    ],
)
def test_an_end_is_the_extreme_of_the_dense_likelihood(spreads, correlation, seed, end, expected):
    """Each is the best of five constrained searches of that likelihood by SciPy's SLSQP."""
    table = mt.confint("y ~ f + cs(0 + f | g)", levels(20, spreads, correlation, seed=seed))
    assert table.set_index("term")[end]["cov(f[a], f[c] | g)"] == pytest.approx(expected, abs=1e-3)


def test_counts_are_searched_from_the_edges_too():
    data = levels(20, (0, 1, 1), 0.5, seed=4)
    data["y"] = np.random.default_rng(0).poisson(np.exp(1 + data.y / 5))
    table = mt.confint("y ~ f + cs(0 + f | g)", data, family="poisson")
    assert ((table.lower <= table.estimate) & (table.estimate <= table.upper)).all()
