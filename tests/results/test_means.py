"""The plots of means and contrasts show their tables."""

import numpy as np
import pytest

import mixtest as mt
from tests.inference.fixed.samples import trial

FIT = mt.fit("y ~ arm * visit + (1 | id)", trial())


def test_means_have_a_line_for_each_arm(plt):
    table = FIT.means("arm", by="visit")
    (panel,) = table.plot().axes
    assert [one.get_text() for one in panel.get_legend().texts] == ["a", "b", "c"]
    assert panel.get_xlabel() == "visit"
    line, _, (bars,) = panel.containers[1]
    own = table[table.arm == "b"]
    np.testing.assert_allclose(line.get_ydata().astype(float), own.estimate)
    np.testing.assert_allclose(np.array(bars.get_segments())[:, :, 1], own[["lower", "upper"]])


def test_some_rows_of_contrasts_can_be_drawn_on_given_axes(plt):
    table, (figure, panel) = FIT.contrasts("arm", by="visit", adjust="none"), plt.subplots()
    assert table[table.visit == "v3"].plot(ax=panel) is figure
    assert panel.get_yticklabels()[0].get_text() == "a - b, visit v3"
    with pytest.raises(mt.MixtestError, match="needs the columns lower"):
        table.drop(columns="lower").plot()


def test_ratios_have_a_logarithmic_axis(plt):
    fit = mt.fit("I(y > 1) ~ arm + (1 | id)", trial(), family="binomial")
    (panel,) = fit.contrasts("arm", adjust="holm").plot().axes
    assert (panel.get_xscale(), panel.get_xlabel()) == ("log", "odds ratio")


def test_pandas_own_plots_remain(plt):
    assert len(FIT.means("arm").plot.bar(x="arm", y="estimate").patches) == 3
