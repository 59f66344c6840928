"""Weights, the spread's columns, and the formulas that cannot have error terms."""

import numpy as np
import pytest

import mixtest as mt
from tests.dense import design_of
from tests.matrices.errors.samples import ESTIMATED, VISITS, errors_of


def test_weights_multiply():
    errors = errors_of("weights(w) + weights(1 / v)", v=1.0 + VISITS.t)
    np.testing.assert_allclose(errors.weights, VISITS.w / (1 + VISITS.t))
    assert (errors.parameter_count, errors.equal_variances) == (0, False)


def test_rows_of_weight_zero_are_counted_and_nothing_is_learned_from_them():
    formula, kept = "y ~ center(x) + visit + weights(w) + ar1(t | id)", VISITS.t != 1
    data = VISITS.assign(w=VISITS.w * kept, t=VISITS.t * kept, y=VISITS.y.where(kept, np.inf))
    found, removed = design_of(formula, data), design_of(formula, VISITS[kept])
    np.testing.assert_array_equal(found.fixed.matrix, removed.fixed.matrix)
    np.testing.assert_array_equal(found.errors.series.gaps, removed.errors.series.gaps)
    assert found.notes == ("Dropped 12 of 48 rows with a weight of zero.",)


@pytest.mark.parametrize("term", ["weights(v)", "spread(v)", "ar1(v | id)", "exchangeable(v)"])
def test_a_missing_value_leaves_its_row_out(term):
    data = VISITS.assign(v=(VISITS.t + 1).mask(VISITS.index == 5))
    assert design_of(f"y ~ {term}", data).n_obs == 47


@pytest.mark.parametrize("terms", ["spread(0 + sex * x)", "spread(sex + x) + spread(x:sex + x)"])
def test_the_spread_is_coded_beside_an_intercept(terms):
    male = 1.0 * (VISITS.sex == "m")
    expected = np.c_[male, VISITS.x, male * VISITS.x]
    np.testing.assert_array_equal(errors_of(terms).spread.matrix, expected)


def test_a_spread_loses_columns_that_repeat_others_with_a_note():
    found = design_of("y ~ spread(t + visit)", VISITS)
    assert found.errors.parameter_count == 3 and "visit[T.week 3]" in found.notes[0]


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ("weights(t - 1)", r"weights\(t - 1\) is negative in 12 of the rows, first at index 0"),
        ("weights(1 / t)", r"weights\(1 / t\) is infinite"),
        ("weights(sex)", r"weights\(sex\) is text"),
        ("weights(2)", "one value for each"),
        ("weights(0 * w)", "zero in every row"),
        ("weights(x > median(x))", "depends on the other rows"),
        ("weights(10 ^ (6 * t))", "too wide"),
        ("weights(w * 1e149) + weights(w * 2e149) + weights(w * 3e149)", "other units"),
        ("spread(I(0 * x))", "is constant"),
        ("spread(t + day)", "day is constant, or repeats"),
        ("ar1(t | id) + exchangeable(id)", r"at most one.*ar1\(t \| id\) and exchangeable\(id\)"),
        ("s(spread(x))", r"spread\(\) is a term of its own"),
    ],
)
def test_refusals(terms, message):
    with pytest.raises(mt.MixtestError, match=message):
        errors_of(terms)


@pytest.mark.parametrize("family", ["binomial", "poisson"])
@pytest.mark.parametrize("term", ["weights(w)", *ESTIMATED])
def test_counts_have_no_error_terms(family, term):
    formula = f"I(y > 0) ~ s(x) + (1 | id) + {term}"
    for verb, options in ((mt.vctest, {}), (mt.fit, {"method": "kernel"})):
        with pytest.raises(mt.MixtestError, match="describes normal errors") as caught:
            verb(formula, VISITS, family=family, **options)
        assert term in str(caught.value)
