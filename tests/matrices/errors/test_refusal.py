"""No method ignores an error term: it takes the term, or names it and those that can."""

import re

import pytest

import mixtest as mt
from tests.matrices.errors.samples import ESTIMATED, VISITS

EVERY = ["weights(w)", *ESTIMATED]


@pytest.mark.parametrize("method", ["moments", "kernel"])
@pytest.mark.parametrize("term", EVERY)
def test_fits_without_a_likelihood(method, term):
    message = f"'{method}' cannot allow for {re.escape(term)}.*'reml' or 'ml'"
    with pytest.raises(mt.MixtestError, match=message) as caught:
        mt.fit(f"y ~ s(t) + (1 | id) + {term}", VISITS, method=method)
    assert ("correlation=" in str(caught.value)) == (method == "kernel" and "id" in term)


@pytest.mark.parametrize("method", ["sqt", "eqt", "sst", "score", "gqlr", "elr"])
@pytest.mark.parametrize("term", EVERY)
def test_tests_without_a_likelihood(method, term):
    formula, options = f"y ~ (0 + x | id) + {term}", {"drop": "(0 + x | id)", "method": method}
    if (method, term) == ("elr", "weights(w)"):
        assert mt.vctest(formula, VISITS, **options).p_value.notna().all()
        return
    with pytest.raises(mt.MixtestError, match=f"{method} cannot allow for {re.escape(term)}"):
        mt.vctest(formula, VISITS, **options)
