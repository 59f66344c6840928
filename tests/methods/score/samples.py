"""Simulated data, and the calls that the Gaussian score tests share."""

import numpy as np
import pandas as pd

import mixtest as mt
from tests.methods.score import dense

DATA = dense.sample()
MEAN = "y ~ s(t, k=5) + s(t, by=x, k=5)"


def panel(groups, rows=5, seed=0):
    generator = np.random.default_rng(seed)
    columns = {"id": np.repeat(np.arange(groups), rows), "t": generator.random(groups * rows)}
    return pd.DataFrame(columns).assign(y=generator.normal(size=groups * rows))


def row(data, method, terms="(1 + t | id)", mean="y ~ t"):
    return mt.vctest(f"{mean} + {terms}", data, drop=terms, method=method, rng=1).iloc[0]


def statistics(terms, *methods, mean=MEAN, data=DATA):
    context = {"KINSHIP": dense.KINSHIP}
    table = mt.vctest(f"{mean} + {terms}", data, drop=terms, method=methods, context=context)
    return table.statistic.to_numpy()
