"""The columns of a smooth with `by=`."""

import numpy as np

import mixtest as mt
from tests.dense import simulated

DATA = simulated(groups=20)


def test_by_terms():
    plain = mt.design("y ~ s(t, k=4)", DATA).smooth["s(t, k=4)"].to_numpy()

    def kernel(formula):
        columns = list(mt.design(formula, DATA).smooth.values())[-1].to_numpy()
        return columns @ columns.T / (plain @ plain.T)

    x, same = DATA.x.to_numpy(), DATA.arm.to_numpy(str)[:, None] == DATA.arm.to_numpy(str)
    np.testing.assert_allclose(kernel("y ~ s(t, by=x, k=4)"), np.outer(x, x), atol=1e-7)
    centred = np.outer(x - x.mean(), x - x.mean())
    np.testing.assert_allclose(kernel("y ~ s(t, k=4) + s(t, by=x, k=4)"), centred, atol=1e-7)
    np.testing.assert_allclose(kernel("y ~ s(t, by=arm, k=4)"), same, atol=1e-7)
    np.testing.assert_allclose(kernel("y ~ s(t, k=4) + s(t, by=arm, k=4)"), same - 1 / 3, atol=1e-7)
