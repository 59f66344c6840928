"""Which fitted twin a new row is."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mixtest as mt

pytestmark = pytest.mark.filterwarnings("ignore:Dropped fixed columns")

TWINS = mt.datasets.load("twinbmi").head(300).assign(x=np.cos(np.arange(300)))
GENES = mt.fit("bmi ~ age + x + additive(tvparnr, zyg)", TWINS)


@pytest.mark.filterwarnings("error", "ignore:.*by their row numbers")
@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.lists(st.integers(0, 299), min_size=1, max_size=6, unique=True).filter(lambda r: r[0]))
def test_twins_are_known_by_their_response_or_their_index(rows):
    some, expected = TWINS.iloc[rows], GENES.predict().iloc[rows]
    for new in (some, some.reset_index(drop=True), some.drop(columns="bmi"), some.assign(bmi=0)):
        np.testing.assert_allclose(GENES.predict(new), expected)


def test_twins_are_not_matched_by_guesswork():
    unmeasured = TWINS.drop(columns="bmi")
    with pytest.warns(mt.MixtestWarning, match="by their row numbers"):
        shifted = GENES.predict(unmeasured.assign(x=TWINS.x + 1))
    np.testing.assert_allclose(shifted - GENES.predict(), GENES.coefficients.estimate[2])
    for new in (unmeasured.iloc[1:], unmeasured.sort_values(["tvparnr", "x"])):
        with pytest.raises(mt.MixtestError, match="person="):
            GENES.predict(new.reset_index(drop=True))
    renumbered = unmeasured.sort_values(["tvparnr", "x"]).reset_index(drop=True)
    with pytest.raises(mt.MixtestError, match="person="):
        GENES.predict(renumbered.iloc[10:])
    strangers = unmeasured.assign(tvparnr=-1).head(2)
    np.testing.assert_allclose(GENES.predict(strangers), GENES.predict(strangers, random=False))
