"""The power by Tang's formula."""

import numpy as np
import pytest
from scipy import stats

import mixtest as mt
from mixtest.inference.power.large_sample import large_sample_power
from mixtest.verbs.question import ask
from tests.fitting.kernel import dense
from tests.fitting.kernel.samples import DROP, FORMULA, trial


@pytest.mark.parametrize("rho", [None, 0.3])
def test_large_sample_power_is_the_formula(rho):
    data = trial(subjects=80, arms=2)
    data["t"] = data.t.to_numpy().reshape(40, 2, 4)[:, [0, 0]].ravel()
    data["x"] = data.x.to_numpy().reshape(40, 2, 4)[:, [0, 0]].ravel()
    centred = np.where(data.arm == "a", 0.3, -0.3) * data.t.to_numpy()
    truth = 2 * dense.correlation(data, 0.5, 0)
    inverse = np.linalg.inv(2 * dense.correlation(data, rho or 0, 0))
    weight, mixed = 2 * inverse[0, 0], (inverse @ truth)[0, 0]
    solved = 2 * (inverse @ truth @ inverse)[0, 0]
    window = 0.6 * (solved + mixed**2) - 0.991406 * weight * mixed + 0.216883 * weight**2
    null = np.ptp(data.t) / 0.2 * (2 * 0.45 / 2.115274 if rho is None else window)
    spread = np.sqrt(null + centred @ inverse @ truth @ inverse @ centred)
    expected = stats.norm.sf((1.644854 * np.sqrt(null) - centred @ inverse @ centred / 2) / spread)
    method = mt.GQLR(0.2, "exchangeable" if rho else "independence", rho)
    hypothesis = ask(FORMULA, data, {}, drop=DROP, response=False)
    found = large_sample_power(method, hypothesis, centred + data.t.to_numpy(), truth.dot, 0.05)
    assert found == pytest.approx(expected, rel=1e-4)
    with pytest.raises(mt.MixtestError, match="needs a bandwidth"):
        large_sample_power(mt.GQLR(), hypothesis, centred, None, 0.05)


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_power_by_simulation_and_by_formula(family):
    plan = trial(subjects=100, arms=2).drop(columns="y").round({"t": 1})
    signal = (plan.arm == "a") * (0.6 if family == "binomial" else 0.3)
    options = {"drop": DROP, "signal": signal, "nuisance": {"(1 | id)": 0}, "family": family}
    simulated, formula = (
        mt.power(FORMULA, plan, method=mt.GQLR(0.3, draws=39), rng=1, **options, **how).power[0]
        for how in ({"draws": 100}, {"large_sample": True})
    )
    # The noncentrality is 400 * 0.15^2 = 9, spread over the 3 to 6 df of the arms' difference.
    most, least = (stats.ncx2.sf(stats.chi2.isf(0.05, df), df, 9) for df in (3, 6))
    assert least - 0.1 < simulated < most + 0.1
    null = 2 * 0.45 / 2.115274 / 0.3
    expected = stats.norm.sf((1.644854 * np.sqrt(null) - 4.5) / np.sqrt(null + 9))
    assert formula == pytest.approx(expected, abs=0.01)
