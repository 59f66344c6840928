"""Error terms that repeat what the model already has."""

import re

import pytest

import mixtest as mt

ORTHODONT = mt.datasets.load("orthodont").assign(visit=lambda data: data.age // 2)


@pytest.mark.parametrize("verb", [mt.fit, mt.vctest, mt.confint])
@pytest.mark.parametrize(
    ("terms", "message"),
    [
        (
            "(1 | Subject) + exchangeable(Subject)",
            "exchangeable(Subject) cannot be told apart from",
        ),
        ("(1 | Subject) + unstructured(age | Subject)", "told apart from (1 | Subject)"),
        ("spread(age) + unstructured(age | Subject)", "told apart from spread(age)"),
        ("Subject + exchangeable(Subject)", "exchangeable(Subject) cannot be estimated"),
        ("arma(visit | Subject, p=2, q=2)", "cannot be estimated: the rows or lags are too few"),
        ("arma(age | Subject, q=1)", "Count time in those steps, as in I(age / 2)"),
    ],
)
def test_an_unidentified_combination_is_refused_by_name(verb, terms, message):
    with pytest.raises(mt.MixtestError, match=re.escape(message)):
        verb(f"distance ~ age + {terms}", ORTHODONT)


@pytest.mark.parametrize(("last", "nugget"), [(10, False), (12, True)])
def test_each_parameter_beside_an_intercept_needs_a_further_lag(last, nugget):
    formula = f"distance ~ age + (1 | Subject) + ar1(visit | Subject, nugget={nugget})"
    with pytest.raises(mt.MixtestError, match="too few different lags"):
        mt.fit(formula, ORTHODONT.query("age <= @last"))
    assert mt.fit(formula, ORTHODONT.query("age <= @last + 2")).converged
