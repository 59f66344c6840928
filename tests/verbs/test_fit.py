"""The models and spellings that `fit` refuses."""

import pytest

import mixtest as mt
from tests.matrices.data.tables import TIDY
from tests.matrices.samples import DATA


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"family": "binomial", "method": "moments"}, "'moments' needs a Gaussian response"),
        (
            {"family": "negative_binomial", "method": "kernel"},
            "not take family='negative_binomial'",
        ),
        ({"family": "binomial", "method": "kernel", "nodes": 3}, "nodes= applies only"),
        ({"nodes": 3}, "nodes= applies only"),
        ({"family": "binomial", "nodes": 0}, "nodes must be a whole number"),
        ({"family": "poisson", "link": "probit"}, "takes link='log', not 'probit'"),
        ({"link": "logit"}, "takes link='identity'"),
        ({"family": "binomial", "bandwidth": 2}, "does not take bandwidth"),
    ],
)
def test_options_that_do_not_apply_are_refused_by_name(options, message):
    with pytest.raises(mt.MixtestError, match=message):
        mt.fit("I(y > 0) ~ (1 | id)", DATA, **options)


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
