"""Variances that cannot be told apart are refused, with advice that works."""

import re

import numpy as np
import pandas as pd
import pytest

import mixtest as mt
from tests.matrices.data.tables import TIDY
from tests.matrices.samples import DATA


@pytest.mark.parametrize(
    "term",
    ["(0 + Sex | Subject)", "(Sex | Subject)", "(age + Sex | Subject)", "(1 + girl | Subject)"],
)
def test_the_advice_for_an_effect_between_subjects_works(term):
    data = mt.datasets.load("orthodont").assign(girl=lambda d: 1.0 * (d.Sex == "Female"))
    with pytest.raises(mt.MixtestError, match="does not vary within a level of Subject") as caught:
        mt.fit(f"distance ~ age + {term}", data)
    advised = str(caught.value).split("a variance with ")[1].removesuffix(".")
    # lme4's REML criterion for a variance in each sex.
    assert mt.fit(f"distance ~ age + {advised}", data).deviance == pytest.approx(446.152, abs=1e-3)


def test_the_advice_for_levels_that_never_meet_works():
    data = DATA.assign(f=np.where(DATA.row % 2, "a", np.where(DATA.id % 2, "b", "c")))
    with pytest.raises(mt.MixtestError, match=re.escape("with (0 + f || id)")):
        mt.fit("y ~ (0 + f | id)", data)
    assert mt.fit("y ~ (0 + f || id)", data).converged


def test_a_factor_slope_with_one_row_per_level_is_explained():
    data = pd.DataFrame({"id": np.arange(30) // 3, "f": [*"abc"] * 10, "y": TIDY.y[:30]})
    with pytest.raises(mt.MixtestError, match=r"from the residual variance.*each group and level"):
        mt.fit("y ~ f + (f | id)", data)
