"""Simulated responses have the fitted mean and correlation."""

import numpy as np
import pandas as pd
import pytest

from tests.fitting.kernel.samples import kernel, trial


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
@pytest.mark.parametrize(
    ("name", "rho", "wanted"), [("exchangeable", 0.4, 0.4), ("arma11", (0.6, 0.5), 0.3)]
)
def test_simulations_have_the_fitted_mean_and_correlation(family, name, rho, wanted):
    data = trial(family, 60).assign(t=lambda d: d.index % 4 * 1.0, x=lambda d: d.id % 5)
    fit = kernel(data, family, bandwidth=3, correlation=name, rho=rho)
    draws = fit.simulate(300, rng=1).to_numpy()
    assert np.mean(draws.mean(axis=1) - fit.predict()) == pytest.approx(0, abs=0.03)
    successive = np.diag(np.corrcoef(draws), 1)[data.t[:-1] < 3]
    assert successive.mean() == pytest.approx(wanted, abs=0.03)
    assert isinstance(fit.simulate(rng=1), pd.Series)


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_a_correlation_by_visit_is_the_same_over_any_gap(family):
    weeks = np.array([0.0, 1, 5, 20])
    data = trial(family, 60).assign(t=lambda d: weeks[d.index % 4], x=lambda d: d.id % 5)
    fit = kernel(data, family, bandwidth=20, correlation="ar1_visits", rho=0.4)
    successive = np.diag(np.corrcoef(fit.simulate(300, rng=1).to_numpy()), 1)
    assert [successive[first::4].mean() for first in range(3)] == pytest.approx([0.4] * 3, abs=0.04)
