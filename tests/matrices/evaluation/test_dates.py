"""Dates, time spans and time zones in expressions."""

import numpy as np
import pandas as pd
import pytest

import mixtest as mt
from tests.matrices.evaluation.samples import IN_R, TABLE, columns

pytestmark = pytest.mark.filterwarnings("ignore::mixtest.MixtestWarning")


def test_times_of_day_do_not_blur_whole_days():
    start = pd.Timestamp("1950-01-01") + pd.to_timedelta(np.arange(500) * 4_321_987, "s")
    table = pd.DataFrame({"start": start, "visit": start + pd.Timedelta(days=4)})
    assert (columns("I(visit - start == 4) + I(visit >= start + 4)", table) == 1).all()


def test_time_zones_are_matched_or_named():
    table = TABLE.assign(tokyo=TABLE.stamp.dt.tz_convert("Asia/Tokyo") + pd.Timedelta(hours=6))
    np.testing.assert_array_equal(columns("I(tokyo - stamp)", table), 0.25)
    with pytest.raises(mt.MixtestError, match="stamp has the time zone Europe/Berlin, and visit"):
        columns("I(stamp - visit)")
    with pytest.warns(mt.MixtestWarning, match="start has none, so it is taken as UTC"):
        found = columns("I(visit - start)", TABLE.assign(visit=TABLE.visit.dt.tz_localize("UTC")))
    np.testing.assert_array_equal(found, IN_R["I(visit - start)"])


@pytest.mark.parametrize("name", ["visit", "watched"])
def test_knots_count_days_as_their_variable_does(name):
    own, listed = f"s({name}, knots=median({name}))", f"s({name}, knots=middle)"
    middle = (TABLE[name].median() - TABLE[name].min()) / pd.Timedelta(days=1)
    smooths = mt.design(f"~ {own} + {listed}", TABLE, context={"middle": middle}).smooth
    np.testing.assert_allclose(smooths[own], smooths[listed], atol=1e-9)
