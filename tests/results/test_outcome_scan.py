"""An outcome scan's plots and text, and the options of its windows."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import mixtest as mt
from tests.scans.outcomes.samples import scan


def test_plots_and_text(gappy):
    figure = Figure()
    found = scan(gappy.assign(y2=gappy.y2 + gappy.x), "x")
    assert found.plot(figure.subplots(1, 2)) is figure
    profile, evidence = figure.axes
    assert (profile.get_ylabel(), evidence.get_xlabel()) == ("coefficient of x", "outcome")
    np.testing.assert_allclose(evidence.lines[0].get_ydata(), -np.log10(found.table.p_value))
    assert "flagged windows" in evidence.get_legend_handles_labels()[1]
    assert "global p-value" in repr(found)
    assert max(map(len, repr(found).splitlines())) <= 80


def test_window_options_are_checked(gappy):
    found = scan(gappy)
    for options in ({"lengths": []}, {"lengths": 0}, {"alpha": 0.001}, {"threshold": "x"}):
        with pytest.raises(mt.MixtestError):
            found.windows(**options)
    with pytest.warns(mt.MixtestWarning, match="too often"):
        found.windows(threshold="paper")
    assert found.windows(lengths=7).empty
