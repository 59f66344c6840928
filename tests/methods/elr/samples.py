"""The calls that the tests of empirical likelihood share."""

import mixtest as mt
from mixtest.fitting.families import family_named
from mixtest.formula.parse import parse
from mixtest.inference.intervals.elr import elr_intervals
from mixtest.matrices.design import build_design
from tests.methods.elr.dense import GENES


def intervals(formula, data, level=0.95):
    return elr_intervals(
        build_design(parse(formula), data, {}, family_named("gaussian")), level
    ).set_index("term")


def row(formula, data, drop=GENES, method="elr", **options):
    return mt.vctest(formula, data, drop=drop, method=method, **options).iloc[0]
