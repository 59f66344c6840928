"""Which errors are special cases of which, and what vanishes between them."""

import pytest

import mixtest as mt
from mixtest.verbs.question import ask
from tests.matrices.errors.samples import VISITS

DATA = VISITS.assign(shuffled=VISITS.t.map({0: 0, 1: 2, 2: 1, 3: 3}))


def split(full, null):
    return ask(f"y ~ {full}", DATA, {}, null=f"y ~ {null}").errors


@pytest.mark.parametrize(
    ("full", "null", "count", "variances", "correlations"),
    [
        ("x + weights(w) + ar1(t | id)", "weights(w) + ar1(I(t + 5) | id)", 0, False, False),
        ("spread(sex + x)", "spread(x)", 1, True, False),
        ("spread(visit)", "spread(t)", 2, True, False),
        ("spread(x) + ar1(t | id)", "1", 2, True, True),
        ("exchangeable(id)", "1", 1, False, True),
        ("arma(t | id, p=2, q=1)", "ar1(t | sex:id)", 2, False, True),
        ("unstructured(visit | id)", "1", 9, True, True),
        ("unstructured(visit | id)", "spread(visit)", 6, False, True),
        ("unstructured(visit | id)", "exchangeable(id)", 8, True, True),
        ("unstructured(visit | id)", "spread(t) + ar1(day | id)", 7, True, True),
    ],
)
def test_what_vanishes(full, null, count, variances, correlations):
    found = split(full, null)
    assert (found.count, found.variances, found.correlations) == (count, variances, correlations)
    assert found.irregular is None


@pytest.mark.parametrize(
    ("full", "null", "reason"),
    [
        ("ar1(x | id)", "1", "a correlation of 0 is a boundary"),
        ("ar1(t | id, nugget=True)", "1", "leaves the nugget undefined"),
        ("ar1(t | id, nugget=True)", "ar1(t | id)", "a nugget of 0 is a boundary"),
    ],
)
def test_nulls_without_a_chi_square_law(full, null, reason):
    assert reason in split(full, null).irregular


def test_only_terms_of_both_kinds_can_cancel():
    assert split("arma(t | id, p=1, q=1)", "1").cancelling
    assert not split("arma(t | id, p=1, q=1)", "ar1(t | id)").cancelling


@pytest.mark.parametrize(
    ("full", "null", "message"),
    [
        ("x + weights(w)", "1", "weights differ"),
        ("x", "weights(w)", "weights differ"),
        ("x + weights(w)", "weights(t)", "weights differ"),
        ("x", "spread(x)", "cannot vary as"),
        ("spread(sex + t)", "spread(x)", "cannot vary as"),
        ("x", "ar1(t | id)", "do not include"),
        ("x + ar1(t | id)", "exchangeable(id)", "do not include"),
        ("x + exchangeable(id)", "exchangeable(sex)", "do not include"),
        ("x + ar1(t | id)", "ar1(t | id, nugget=True)", "do not include"),
        ("arma(t | id, p=2)", "arma(t | id, q=1)", "do not include"),
        ("arma(t | id, p=2)", "ar1(day | id)", "do not include"),
        ("arma(t | id, p=2)", "ar1(shuffled | id)", "do not include"),
        ("arma(t | id, p=2)", "unstructured(t | id)", "cannot vary as"),
        ("unstructured(t | id)", "ar1(x | id)", "do not include"),
        ("unstructured(t | id)", "arma(t | id, p=4, q=4)", "more parameters"),
        ("ar1(t | id)", "arma(t | id, p=1)", "nothing to test"),
    ],
)
def test_nulls_that_are_not_nested(full, null, message):
    with pytest.raises(mt.MixtestError, match=message):
        split(full, null)
