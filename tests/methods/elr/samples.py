"""The calls that the tests of empirical likelihood share."""

import numpy as np

import mixtest as mt
from mixtest.inference.intervals.elr import elr_intervals
from tests.dense import design_of
from tests.methods.elr.dense import GENES


def intervals(formula, data, level=0.95):
    return elr_intervals(design_of(formula, data), level).set_index("term")


def row(formula, data, drop=GENES, method="elr", **options):
    return mt.vctest(formula, data, drop=drop, method=method, **options).iloc[0]


def with_weights(data):
    """Weights `w`, and their `root`."""
    root = np.random.default_rng(7).uniform(0.5, 2, len(data))
    return data.assign(w=root**2, root=root)
