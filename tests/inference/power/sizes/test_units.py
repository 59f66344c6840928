"""Units join in the table's proportions, and models whose units cannot be copied are refused."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mixtest as mt
from tests.inference.power.samples import f_power, sample_size, trial

ARM = {"drop": "arm", "coefficients": {"arm[T.b]": 0.8}}
# Sorted by arm, twice as many in the first, with ages and dropouts of their own.
UNEVEN = trial(60).assign(arm=lambda d: np.where(d.id < 40, "a", "b"), age=lambda d: d.id * 7 % 61)
UNEVEN = UNEVEN[UNEVEN.t <= UNEVEN.id % 5]


def test_a_table_sorted_by_arm_shrinks_in_proportion():
    sizes = np.array([6, 9, 30, 75])
    table = sample_size("y ~ arm", UNEVEN[UNEVEN.t == 0], sizes=sizes, **ARM)
    np.testing.assert_allclose(table.power, f_power(0.64 * sizes * 2 / 9, sizes - 2))


@settings(max_examples=10, deadline=None)
@given(st.integers(0, 2**32 - 1))
def test_row_order_and_labels_change_nothing(seed):
    def table(plan):
        return sample_size("y ~ arm + age + t + (1 | id)", plan, nuisance=2, sizes=[51, 77], **ARM)

    labels = np.random.default_rng(seed).permutation(60)
    shuffled = UNEVEN.sample(frac=1, random_state=seed).assign(
        id=lambda d: [f"s{label}" for label in labels[d.id]]
    )
    pd.testing.assert_frame_equal(table(shuffled), table(UNEVEN), atol=1e-8)


def test_counterbalanced_lists_stay_balanced():
    plan = trial(40, 6).assign(x=lambda d: (d.t + (d.id >= 20)) % 2)
    arguments = {"drop": "x", "coefficients": {"x": 0.5}, "nuisance": 1, "sizes": 16}
    found = sample_size("y ~ x + C(t) + (1 | id)", plan, **arguments).power[0]
    assert found == pytest.approx(f_power(0.25 * 96 / 4, 74))


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ t + C(id)", r"C\(id\) gives each level of id a fixed effect"),
        ("y ~ t + (1 | gr(id, cov=K))", "relates different levels of id"),
        ("y ~ t + ar1(t, nugget=True)", "links the rows of different levels of id"),
    ],
)
def test_units_that_cannot_be_copied(formula, message):
    pilot = trial(6).assign(y=np.random.default_rng(1).normal(size=24))
    context = {"K": pd.DataFrame(np.eye(6) + 0.3)}
    with pytest.raises(mt.MixtestError, match=message):
        sample_size(formula, pilot, drop="t", coefficients={"t": 1}, context=context)
