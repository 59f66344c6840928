"""A table with columns of every kind, and fits to it that new rows are tried on."""

import pandas as pd
from scipy import stats

import mixtest as mt
from tests.dense import simulated

EPOCH = pd.Timestamp("2024-03-01")
DATA = simulated(groups=14).assign(
    flag=lambda d: d.x > 0,
    text=lambda d: d.id.map("{:03}".format),
    grade=lambda d: pd.cut(d.t, 3, labels=["low", "medium", "high"]),
    start=lambda d: EPOCH + pd.to_timedelta(3 * d.id, "D"),
    visit=lambda d: d.start + pd.to_timedelta((10 * d.t).round(), "D"),
    span=lambda d: d.visit - EPOCH + pd.Timedelta(days=1),
)
MATRIX = DATA[["x", "t"]].to_numpy() ** 2


def unit_range(values):
    return (values - values.min()) / (values.max() - values.min())


SCOPE = {"stats": stats, "pd": pd, "unit_range": unit_range, "MATRIX": MATRIX, "cutoff": 1.0}


def fitted(right, data=DATA, **options):
    return mt.fit(f"y ~ {right}", data, context=SCOPE, **options)
