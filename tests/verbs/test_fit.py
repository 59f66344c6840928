"""The models and spellings that `fit` refuses."""

import pytest

import mixtest as mt
from tests.matrices.data.tables import TIDY
from tests.matrices.samples import DATA


def test_a_generalized_mixed_model_is_refused_by_name():
    with pytest.raises(mt.MixtestError, match="generalized linear mixed model"):
        mt.fit("I(y > 0) ~ (1 | id)", DATA, family="binomial")


@pytest.mark.parametrize(
    ("formula", "advice"),
    [
        ('y ~ s(t, bs="tp")', 'bs="os"'),
        ("y ~ interaction(arm, id)", "a:b"),
        ("(x | id)", "has no response"),
        ("y ~ s(t, sp=1)", "sp= is not supported"),
    ],
)
def test_r_habits_get_our_spelling(formula, advice):
    with pytest.raises(mt.MixtestError, match=advice):
        mt.fit(formula, TIDY)
