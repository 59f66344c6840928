"""A batch of refits against separate tests."""

import numpy as np
import pytest

from mixtest.fitting.gaussian.comparison import GaussianComparison
from mixtest.verbs.question import ask
from tests import dense

DATA = dense.simulated(groups=14)


@pytest.mark.parametrize(
    ("kind", "right", "drop"),
    [
        ("RLRT", "t + (1 + t | id) + (1 | rater)", "(0 + t | id)"),
        ("LRT", "s(t, k=3) + (1 | school/id)", "s(t) + (1 | school)"),
        ("F", "s(t, k=3) + s(t, by=x, k=3) + (1 | id)", "s(t, by=x)"),
    ],
)
def test_a_batch_of_refits_equals_separate_tests(kind, right, drop):
    hypothesis = ask(f"y ~ {right}", DATA, {}, drop=drop)
    comparison = GaussianComparison.of(hypothesis, kind, {})
    responses = np.random.default_rng(1).normal(size=(len(DATA), 12)) + DATA[["id"]].to_numpy() % 2
    batch = comparison.model.reduction.responses(responses)
    found = comparison.contest.of_draws(batch, comparison.null_fit.ratios)
    expected = [
        GaussianComparison.of(hypothesis.with_response(y), kind, {}).fit().statistic
        for y in responses.T
    ]
    np.testing.assert_allclose(found, expected, atol=2e-3)
