"""Intervals where correlated errors can stand in for a random term."""

import pytest

import mixtest as mt
from tests.fitting.errors.dense import uncorrelated


@pytest.mark.parametrize("errors", ["ar1(t | id, nugget=True)", "arma(t | id, p=1, q=1)"])
@pytest.mark.parametrize("seed", [1, 2, 5])
def test_a_variance_that_the_likelihood_ratio_keeps_at_0_has_0_in_its_interval(errors, seed):
    data, formula = uncorrelated(seed), f"y ~ t + {errors}"
    larger, smaller = (mt.fit(formula + more, data, method="ml") for more in (" + (1 | id)", ""))
    assert smaller.deviance - larger.deviance < 3.84
    table = mt.confint(formula + " + (1 | id)", data).set_index("term")
    assert table.lower["(1 | id)"] == table.lower["ICC of (1 | id)"] == 0
    assert table.upper["Residual"] > smaller.variances.estimate.item()
