"""Fits beside what lme4, nlme and glmmTMB give for them."""

import json
import warnings
from functools import cache
from pathlib import Path

import pytest

import mixtest as mt

CASES = json.loads((Path(__file__).parent / "r_values" / "values.json").read_text())


def having(name):
    """Runs a test on each case that has this value."""
    cases = [case for case in CASES if name in case]
    return pytest.mark.parametrize("case", cases, ids=[case["formula"] for case in cases])


def fit_of(case):
    return _fit(CASES.index(case))


@cache
def _fit(place):
    case = CASES[place]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The counts are overdispersed")
        return mt.fit(case["formula"], mt.datasets.load(case["data"]), **dict(case["options"]))
