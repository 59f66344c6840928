"""The cheap references of the likelihood tests, and what must not change their tables."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import mixtest as mt
from tests import dense
from tests.methods.likelihood.samples import SLOPE

DATA = dense.simulated(groups=14)


def test_a_covariance_alone_has_a_plain_chi_square():
    arguments = SLOPE | {"drop": None, "null": ". ~ Days + (Days || Subject)"}
    row = mt.vctest(**arguments, method=mt.RLRT(reference="mixture")).iloc[0]
    assert row.statistic == pytest.approx(1743.66929 - 1743.62827, abs=1e-4)
    assert (row.p_value, row.estimate) == pytest.approx(
        (stats.chi2.sf(row.statistic, 1), 9.604), rel=1e-3
    )


@pytest.mark.parametrize(
    ("reference", "note"), [("mixture", "design is small"), ("spectral", "too small")]
)
def test_a_cheap_reference_in_a_small_design_gets_a_note(reference, note):
    method = mt.RLRT(reference=reference)
    assert (
        note in mt.vctest("y ~ (1 | school/id)", DATA, drop="(1 | school)", method=method).note[0]
    )


@settings(max_examples=6, derandomize=True, deadline=None)
@given(
    st.integers(0, 999),
    st.floats(-6, 6),
    st.permutations(["x", "s(t, k=3)", "(t | id)", "(1 | rater)"]),
)
def test_order_labels_and_units_change_nothing(seed, power, terms):
    data = dense.simulated(seed, groups=12)
    changed = data.sample(frac=1, random_state=seed).assign(
        y=lambda d: (d.y - 50) * 10**power, t=lambda d: (d.t + 20) / 10**power, id=lambda d: -d.id
    )
    tables = [
        mt.vctest(formula, rows, method=mt.LRT(reference="mixture")).sort_values(
            ["term", "hypothesis"]
        )
        for formula, rows in [
            ("y ~ x + s(t, k=3) + (t | id) + (1 | rater)", data),
            ("y ~ " + " + ".join(terms), changed),
        ]
    ]
    np.testing.assert_allclose(
        *(table[["statistic", "p_value"]] for table in tables), rtol=1e-4, atol=1e-6
    )
