"""The methods that a scan of outcomes takes, and what it refuses."""

import pandas as pd
import pytest

import mixtest as mt
from tests.methods.elr.dense import MODEL, twins
from tests.scans.outcomes.samples import scan

DATA = twins(1, outcomes=6)


@pytest.mark.parametrize(
    ("plain", "spelt"),
    [
        ({}, {"method": mt.ELR}),
        ({"negative": "drop"}, {"method": mt.ELR(negative="drop", draws=199), "draws": None}),
        ({"method": "rlrt"}, {"method": mt.RLRT}),
        ({"method": "RLRT", "variance": 0}, {"method": mt.RLRT(draws=199), "draws": None}),
    ],
)
def test_a_name_a_class_and_an_instance_agree(plain, spelt):
    pd.testing.assert_frame_equal(scan(DATA, **plain).table, scan(DATA, **spelt).table)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "lrt"}, "no method 'lrt'. Use 'elr' or 'rlrt'"),
        ({"method": "auto"}, "no method 'auto'"),
        ({"method": ["elr", "rlrt"]}, "no method"),
        ({"method": mt.ELR(form="ratio")}, "form='ratio'"),
        ({"method": mt.RLRT(reference="bootstrap")}, "reference='bootstrap'"),
        ({"method": mt.RLRT(draws=99)}, "draws=199 differs"),
        ({"multipliers": "normal"}, "multipliers= is an option of the elr scan"),
        ({"negative": "drop"}, "negative= is an option"),
        ({"level": 0.9}, "level= is an option"),
        ({"variance": 0.5}, "For variance=, use"),
        ({"drop": "x"}, "drops fixed effects"),
        ({"formula": "~ (1 + t | pair)", "drop": "(0 + t | pair)"}, "without covariances"),
        ({"formula": "~ (1 | pair/twin)", "drop": "(1 | pair/twin)"}, "tests one variance"),
        ({"formula": f"{MODEL} + spread(t)"}, r"cannot allow for spread\(t\)"),
        ({"formula": f"{MODEL} + (1 | twin:pair:zygosity)"}, "cannot be told apart"),
    ],
)
def test_nothing_is_ignored(options, message):
    with pytest.raises(mt.MixtestError, match=message):
        scan(DATA, **{"method": "rlrt"} | options)


@pytest.mark.parametrize("method", ["elr", "rlrt"])
def test_a_covariance_with_a_pattern_is_refused(method):
    data = DATA.assign(visit=pd.cut(DATA.t, 3, labels=list("abc")), site=DATA.pair // 2)
    with pytest.raises(mt.MixtestError, match=r"cannot allow for cs\(0 \+ visit \| pair\)"):
        scan(data, "(1 | site)", "~ cs(0 + visit | pair) + (1 | site)", method=method)
