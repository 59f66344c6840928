import numpy as np
import pandas as pd

from mixtest.report.plots.residuals import Residuals, plot_residuals


def test_many_rows_are_thinned_but_keep_their_extremes(plt):
    values, fitted = np.random.default_rng(0).normal(size=(2, 100_000))
    effects = pd.DataFrame(columns=["group", "level", "effect", "estimate"])
    figure = plot_residuals(Residuals(values, "residual", fitted, "fitted"), effects, None)
    for panel in figure.axes[:2]:
        heights = panel.lines[1].get_ydata()
        assert len(heights) < 5000
        assert (heights.min(), heights.max()) == (values.min(), values.max())
