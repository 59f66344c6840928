"""The models and questions that `vctest` refuses."""

import re

import pytest

import mixtest as mt
from tests.matrices.samples import DATA

REFUSALS = [
    ("y ~ tt + (1 | id)", {}, "Did you mean 't'?"),
    ("y ~ t + (1 | id)", {"drop": "(1 | school)"}, "Its terms are: 1, t, (1 | id)"),
    ("y ~ t + (1 | id)", {"null": "y ~ x"}, "do not span x"),
    ("y ~ t + (1 | id)", {"null": "y ~ (1 | school)"}, "not nested"),
    ("y ~ (1 + t || id)", {"null": "y ~ (1 + t | id)"}, "not nested"),
    ("y ~ s(t, k=5)", {"null": "y ~ s(t, k=4)"}, "not nested"),
    ("y ~ offset(x) + (1 | id)", {"null": "y ~ 1"}, "offsets differ"),
    ("y ~ t + (1 | id)", {"null": "y ~ I(2 * t) + (1 | twin)"}, "same as the full model"),
    ("y ~ t + (1 | id)", {"null": "x ~ t"}, "must be the same"),
    ("y ~ t + (1 | id)", {"null": "y ~ t", "drop": "t"}, "either drop="),
    ("y ~ (1 | row)", {}, "(1 | row) cannot be told apart from the residual"),
    ("y ~ (1 | id) + (1 | twin)", {}, "(1 | id) and (1 | twin) cannot be told apart"),
    ("y ~ (1 | id) + (1 + t | id)", {}, "cannot be told apart"),
    ("y ~ C(id) + (1 | id)", {}, "(1 | id) cannot be told apart from the fixed effects"),
    ("y ~ C(few) + s(few)", {}, "s(few) cannot be told apart from the fixed effects"),
    ("y ~ (1 + one | id)", {}, "variance of one cannot be told apart"),
    ("y ~ (1 | one)", {}, "single group"),
    ("one ~ (1 | id)", {}, "response one is constant"),
    ("y ~ I(2 * y) + (1 | id)", {}, "fit the response exactly"),
    ("school ~ (1 | id)", {}, "(1 | id) fits the response exactly"),
    ("y ~ wild + (1 | id)", {}, "wild is infinite"),
    ("y ~ log(x) + (1 | id)", {}, "log(x) is infinite, undefined"),
    ("y ~ s(few, k=10)", {}, "more than the 4 distinct values"),
    ("y ~ t + (1 | id)", {"drop": "t", "method": "rlrt"}, "Methods that can: lrt, f"),
    ("y ~ (t | id)", {"drop": "(t | id)", "method": "f"}, "Methods that can: rlrt, lrt"),
    ("y ~ (t | id)", {"drop": "(t | id)", "ratio": 1}, "exactly one variance"),
    ("y ~ (1 | id)", {"variance": 1, "method": "rlrt"}, "Methods that can: elr"),
    ("y ~ (1 | id)", {"ratio": 1, "method": "elr"}, "Methods that can: rlrt"),
    ("y ~ (1 | id)", {"ratio": -1}, "ratio must be a number above 0"),
    ("y ~ (1 | id)", {"method": "rlr"}, "Did you mean 'rlrt'?"),
    ("y ~ (1 | id)", {"family": "gamma"}, "'binomial'"),
    ("y ~ (0 + arm || id)", {"null": "y ~ (1 | id)"}, "is not nested"),
    ("y ~ t", {}, "no smooth or random term"),
]


@pytest.mark.parametrize(("formula", "arguments", "cause"), REFUSALS)
def test_refusal(formula, arguments, cause):
    with pytest.raises(mt.MixtestError, match=re.escape(cause)):
        mt.vctest(formula, DATA, **arguments)
