"""The axes and colours that all plots share."""

import matplotlib.pyplot as plt
import pytest
from matplotlib.figure import Figure

from mixtest import MixtestError
from mixtest.report.plots.style import PALETTE, panels


def test_new_panels_draw_in_the_palette():
    figure, axes = panels(None, 5)
    assert figure.axes == axes
    assert len(axes) == 5
    assert axes[4].plot([0, 1])[0].get_color() == PALETTE[0]
    plt.close(figure)


def test_given_axes_are_used():
    figure = Figure()
    grid = figure.subfigures(1, 2)[0].subplots(2, 2)
    assert panels(grid, 3) == (figure, list(grid.flat)[:3])
    assert panels(grid[0, 0]) == (figure, [grid[0, 0]])
    with pytest.raises(MixtestError, match="needs 2 axes"):
        panels(grid[0, 0], 2)
    with pytest.raises(MixtestError, match="not Figure"):
        panels(figure)
