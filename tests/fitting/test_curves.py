"""Fitted curves and their bands, against penalised least squares and predictions."""

import numpy as np
import pandas as pd

import mixtest as mt
from tests import dense

DATA = dense.simulated(groups=25)


def test_a_curve_and_its_band_are_those_of_penalised_least_squares():
    data = pd.DataFrame({"t": np.linspace(0, 3, 60), "y": DATA.y[:60].to_numpy() / 4})
    data["y"] += np.sin(3 * data.t)
    fit, matrices = mt.fit("y ~ s(t, k=6)", data), mt.design("y ~ s(t, k=6)", data)
    smooth, residual = fit.variances.estimate
    columns = np.c_[matrices.fixed, matrices.smooth["s(t, k=6)"]]
    penalty = np.diag([0, 0] + [residual / smooth] * 8)
    hat = columns @ np.linalg.solve(columns.T @ columns + penalty, columns.T)
    curve = fit.curves(points=60)
    np.testing.assert_allclose(curve.estimate, hat @ data.y, atol=1e-8)
    np.testing.assert_allclose(
        curve.upper - curve.estimate, 1.959964 * np.sqrt(residual * hat.diagonal()), rtol=1e-6
    )


def test_by_curves_are_differences_of_predictions():
    fit = mt.fit("y ~ x + s(t) + s(t, by=x) + (1 | id)", DATA)
    curve = fit.curves().query("by == 'x'")
    at = [fit.predict({"t": curve["at"].to_numpy(), "x": x}, random=False) for x in (0, 1)]
    np.testing.assert_allclose(curve.estimate, at[1] - at[0], atol=1e-8)
    fit = mt.fit("y ~ s(t) + s(t, by=arm)", DATA)
    curves = fit.curves().query("by != ''")
    np.testing.assert_allclose(
        curves.estimate, fit.predict({"t": curves["at"], "arm": curves.by}), atol=1e-8
    )
