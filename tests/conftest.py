"""Fixtures that tests in several folders share."""

import matplotlib
import numpy as np
import pytest

from tests.methods.elr.dense import twins
from tests.scans.outcomes.samples import OUTCOMES

matplotlib.use("agg")


@pytest.fixture(scope="module")
def gappy():
    data = twins(1, pairs=60, genetic=2, outcomes=6)
    data[OUTCOMES] = data[OUTCOMES].mask(np.random.default_rng(0).random((len(data), 6)) < 0.2)
    data.loc[3, "x"] = np.nan
    return data.assign(site=data.pair % 3, y0=data.y0.mask(data.pair % 3 == 1))


@pytest.fixture
def plt():
    from matplotlib import pyplot

    yield pyplot
    pyplot.close("all")
