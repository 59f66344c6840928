"""A tidy table, and the tests that its untidy versions must reproduce."""

import mixtest as mt
from tests.dense import simulated

TIDY = simulated(groups=16)
FORMULA = "y ~ x + arm + s(t, k=4) + (1 + t | id)"
METHOD = mt.LRT(reference="mixture")


def tested(data, formula=FORMULA, **arguments):
    return mt.vctest(formula, data, method=METHOD, **arguments)


tested.__test__ = False
