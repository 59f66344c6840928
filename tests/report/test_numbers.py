"""How p-values are written."""

import math

import pytest

from mixtest.report.numbers import p_value


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ((1.0,), "1"),
        ((0.04996,), "0.04996"),
        ((3.21e-12,), "3.2e-12"),
        ((0.0, -400.5), "3.2e-401"),
        ((0.0, -400.00001), "1e-400"),
        ((0.0, -math.inf), "<1e-307"),
        ((1 / 10000, -4, "an upper bound"), "<0.0001"),
        ((1 / 300, -2.5, "an upper bound"), "<0.0034"),
    ],
)
def test_p_values(arguments, text):
    assert p_value(*arguments) == text
