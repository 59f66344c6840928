"""The predictions and curves of `fit(method="kernel")`."""

import numpy as np
import pytest

import mixtest as mt
from tests.fitting.kernel.samples import FORMULA, kernel, trial


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
def test_predicting_the_same_rows_as_new(family):
    data = trial(family).assign(w=lambda d: d.id / 50, site=lambda d: np.where(d.id < 9, "p", "q"))
    fit = kernel(data, family, FORMULA + " + site + offset(w) - 1")
    np.testing.assert_allclose(fit.predict(data.drop(columns=["y", "id"])), fit.predict(), 1e-4)
    assert fit.predict(data[:2].assign(t=[9, np.nan])).isna().all()


def test_curves_between_scheduled_visits_join_the_visits():
    data = trial().assign(t=lambda d: 10.0 * (d.index % 4))
    fit = kernel(data, formula="y ~ s(t)", bandwidth=2)
    curve, means = fit.curves(points=13), data.groupby("t").y.mean()
    np.testing.assert_allclose(curve.estimate, np.interp(curve["at"], means.index, means))
    assert (curve.std_error > 0).all()


def test_separated_windows_get_wide_finite_bands():
    formula = "outcome ~ s(time, by=treatment) + (1 | patientID)"
    fit = kernel(mt.datasets.load("toenail"), "binomial", formula, bandwidth=2)
    curves = fit.curves()
    assert np.isfinite(curves[["estimate", "std_error", "lower", "upper"]]).all(axis=None)
    assert curves.lower.iloc[-1] < 0
    assert "separates" in fit.notes[-1]
