"""The calls that the tests of empirical likelihood share."""

import mixtest as mt
from mixtest.inference.intervals.elr import elr_intervals
from tests.dense import design_of
from tests.methods.elr.dense import GENES


def intervals(formula, data, level=0.95):
    return elr_intervals(design_of(formula, data), level).set_index("term")


def row(formula, data, drop=GENES, method="elr", **options):
    return mt.vctest(formula, data, drop=drop, method=method, **options).iloc[0]
