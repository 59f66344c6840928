"""The table of sizes says its answer, keeps it, and draws it."""

import pickle

import pandas as pd
from matplotlib.figure import Figure

from tests.inference.power.samples import sample_size, trial

TABLE = sample_size("y ~ arm", trial(2, 1), drop="arm", coefficients={"arm[T.b]": 0.5})


def test_the_answer_is_printed_below_the_table():
    assert isinstance(TABLE, pd.DataFrame)
    assert list(TABLE.columns) == ["units", "n_obs", "power", "power_error"]
    assert max(map(len, repr(TABLE).splitlines())) <= 80
    for text in (repr(TABLE), TABLE._repr_html_()):
        assert "needs 128 levels of id" in text


def test_a_pickle_keeps_the_answer_and_a_slice_claims_none():
    again = pickle.loads(pickle.dumps(TABLE))
    assert again.needed == 128 and repr(again) == repr(TABLE)
    assert "needs" not in repr(TABLE[TABLE.units < 100])


def test_the_plot_has_the_curve_the_target_and_the_answer():
    figure = Figure()
    assert TABLE.plot(ax=figure.add_subplot()) is figure
    curve, target, needed = figure.axes[0].lines
    assert curve.get_ydata().tolist() == TABLE.power.tolist()
    assert (target.get_ydata()[0], needed.get_xdata()[0]) == (0.8, 128)
