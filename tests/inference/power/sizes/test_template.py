"""The table that is grown."""

import pandas as pd
import pytest

import mixtest as mt
from tests.inference.power.samples import sample_size, trial

SLOPE = {"drop": "t", "nuisance": 1, "sizes": [50]}


def test_one_unit_is_enough():
    one, two = (
        sample_size("y ~ t + (1 | id)", plan, signal=plan.t / 9, **SLOPE)
        for plan in (trial(1), trial(2))
    )
    pd.testing.assert_frame_equal(one, two)


@pytest.mark.parametrize(
    ("formula", "plan", "units", "message"),
    [
        (
            "y ~ t + (1 | id) + (1 | t)",
            trial(1),
            "id",
            "does not show whether others would share t",
        ),
        ("y ~ t + scale(t**2) + (1 | id)", trial(1), "id", "depend on the number of rows"),
        ("y ~ t + (1 | id)", trial(2), "ID", "Did you mean 'id'"),
        ("y ~ t + (1 | id)", trial(2), [10, 20], "use sizes="),
        ("y ~ t + (1 | id)", trial(2).assign(u=[None, *"aaabbbb"]), "u", "u is missing in 1"),
    ],
)
def test_refusals(formula, plan, units, message):
    with pytest.raises(mt.MixtestError, match=message):
        sample_size(formula, plan, units=units, signal="t", **SLOPE)
