"""Operators compute in doubles, with the precedence of R."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mixtest.formula.expression import Expression
from tests.matrices.evaluation.samples import STRENGTHS, TABLE, columns

pytestmark = pytest.mark.filterwarnings("ignore::mixtest.MixtestWarning")


@pytest.mark.parametrize("dtype", ["uint8", "int8", "uint64", "int64", "UInt8", "UInt64"])
def test_no_type_of_whole_number_wraps(dtype):
    table = pd.DataFrame({"a": [1, 100, 127], "b": [127, 3, 120]}).astype(dtype)
    found = columns("I(a - b) + I(-a) + I(a + b) + I(a * b)", table)
    np.testing.assert_array_equal(
        found, [[-126, 97, 7], [-1, -100, -127], [128, 103, 247], [127, 300, 15240]]
    )


def test_the_longest_whole_numbers_neither_wrap_nor_lose_their_labels():
    table = pd.DataFrame({"a": [2**63 - 1, 2**62, 5], "id": 2**60 + np.arange(3), "g": [*"aab"]})
    np.testing.assert_allclose(columns("I(a + a)", table)[0], 2.0 * table.a)
    np.testing.assert_allclose(columns("g + a:id", table)[1], 1.0 * table.a * table.id)
    np.testing.assert_array_equal(columns("I(id %% 2)", table)[0], [0, 1, 0])


# A tree's text for R, with only the brackets that R needs, its strength there, and its value.
MEANINGS = {
    "|": lambda a, b: (a != 0) | (b != 0),
    "&": lambda a, b: (a != 0) & (b != 0),
    ">": np.greater,
    "==": np.equal,
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "%in%": np.isin,
}


def inside(part, least):
    return part[0] if part[1] >= least else f"({part[0]})"


def joined(left, symbol, right):
    strength = STRENGTHS[symbol]
    text = f"{inside(left, strength + (strength == 3))} {symbol} {inside(right, strength + 1)}"
    return text, strength, 1.0 * MEANINGS[symbol](left[2], right[2])


def prefixed(symbol, part):
    strength, value = (2, 1.0 * (part[2] == 0)) if symbol == "!" else (7, -part[2])
    return symbol + inside(part, strength), strength, value


trees = st.recursive(
    st.sampled_from([(name, 9, TABLE[name].to_numpy(float)) for name in ("z", "n", "flag", "odd")]),
    lambda inner: (
        st.builds(joined, inner, st.sampled_from(list(STRENGTHS)), inner)
        | st.builds(prefixed, st.sampled_from("!-"), inner)
    ),
    max_leaves=6,
)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(trees)
def test_any_arithmetic_is_that_of_doubles_with_the_precedence_of_r(tree):
    text, _, expected = tree
    label = Expression.parse(f"I({text})").label
    assert Expression.parse(label).label == label
    for spelling in (f"I({text})", label):
        np.testing.assert_allclose(columns(spelling)[0], expected, rtol=1e-12)
