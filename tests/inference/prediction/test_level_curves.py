"""Each level's curve, in the table and in the plot."""

import numpy as np
import pandas as pd
import pytest

import mixtest as mt
from tests.matrices.curve_samples import CURVE, CURVES, DATA


@pytest.mark.parametrize("options", [{}, {"method": "moments"}, {"family": "negative_binomial"}])
def test_a_curve_is_what_its_level_adds_to_a_prediction(options):
    fit = mt.fit(f"{CURVES} + s(x, k=2)", DATA.assign(y=np.exp(DATA.y / 2).round()), **options)
    curves = fit.curves(points=4).query("term == @CURVE")
    new = pd.DataFrame({"t": curves["at"], "id": curves["by"], "x": 0.0})
    own, common = (fit.predict(new, random=random, scale="link") for random in (True, False))
    np.testing.assert_allclose(curves.estimate, own - common, atol=1e-9)
    assert curves.std_error.isna().all() == ("method" in options)
    assert curves.groupby("by")["at"].max().tolist() == DATA.groupby("id").t.max().tolist()


def test_without_a_mean_the_bands_are_as_wide_as_the_intervals_of_predictions():
    """Those use t's quantile where a band uses the normal one, and the two agree at the centre."""
    fit = mt.fit(f"y ~ 0 + {CURVE}", DATA)
    curves = fit.curves(points=3, level=0.01)
    new = pd.DataFrame({"t": curves["at"], "id": curves["by"]})
    found = fit.predict(new, interval="confidence", level=0.01)
    ratios = (found.upper - found.lower) / (curves.upper - curves.lower)
    assert ratios.between(1, 1.09).all()  # the last is for 3 degrees of freedom, the fewest


def test_the_plot_has_a_line_for_each_level(plt):
    common, own = mt.fit(f"y ~ s(t) + {CURVE}", DATA).plot().axes
    assert len(common.collections) == 1 and not own.collections
    assert len(own.lines) == 1 + DATA.id.nunique() and own.get_legend() is None
