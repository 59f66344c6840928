"""Laplace's method is reported where it is far off, and only there."""

import re

import pytest

import mixtest as mt
from tests.fitting.generalized.samples import grouped

RARE = grouped(1, [2] * 1000, mean=-3.5, spread=1.5)


@pytest.mark.parametrize("terms", ["t + (1 | id) + (1 | item)", "s(t, k=3) + (1 | id)"])
def test_rare_outcomes_in_pairs_are_warned_of_with_the_right_variance(terms):
    with pytest.warns(mt.MixtestWarning, match=r"Laplace's method is rough for \(1 \| id\)"):
        fit = mt.fit(f"y ~ {terms}", RARE, family="binomial")
    quoted = float(re.search(r"quadrature gives ([\d.]*\d)", fit.notes[0])[1])
    right = mt.fit("y ~ t + (1 | id)", RARE, family="binomial").variances.estimate[0]
    assert quoted == pytest.approx(right, 0.3)
    assert fit.variances.estimate.max() > 5 * right


def test_a_test_notes_it_too():
    options = {"drop": "t", "family": "binomial", "method": mt.LRT(draws=3), "rng": 1}
    assert "is rough" in mt.vctest("y ~ t + (1 | id) + (1 | item)", RARE, **options).note[0]


@pytest.mark.parametrize("response", ["y", "I(1 - y)", "cbind(y, 1 - y)"])
def test_a_test_under_laplace_says_when_events_are_too_rare(response):
    options = {"drop": "t", "family": "binomial", "method": mt.LRT(draws=3), "rng": 1}
    nested = f"{response} ~ t + (1 | site) + (1 | id)"
    said = f"1,000 levels of (1 | id) share only {RARE.y.sum()} of the rarer outcome"
    assert said in mt.vctest(nested, RARE, **options).note[0]
    assert "Laplace" not in mt.vctest(f"{response} ~ t + (1 | id)", RARE, **options).note[0]
    common = grouped(1, [2] * 200, spread=0.5)
    assert "rarer" not in mt.vctest(nested, common, **options).note[0]


def test_groups_with_some_information_pass():
    data = grouped(sizes=[10] * 100, spread=1)
    assert not mt.fit("y ~ t + (1 | site/id)", data, family="binomial").notes


def test_a_quadrature_that_does_not_settle_says_so():
    data = grouped(2, [6] * 40, spread=9, slope=5)
    with pytest.warns(mt.MixtestWarning, match="has not settled at 61 nodes"):
        mt.fit("y ~ (1 + t | id)", data, family="binomial")
