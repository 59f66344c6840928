"""Where a design finds its names, which columns it keeps, and what it notes."""

import numpy as np
import pytest

import mixtest as mt
from tests.dense import simulated
from tests.matrices.data.tables import TIDY, tested

DATA = simulated(groups=20)


def test_names_come_from_the_data_and_then_from_the_caller():
    x, other, knots = np.zeros(len(DATA)), DATA.t.to_numpy() ** 2, 3  # noqa: F841
    matrices = mt.design("y ~ x + other + s(t, k=knots)", DATA)
    np.testing.assert_array_equal(matrices.fixed[["x", "other"]], np.c_[DATA.x, other])
    assert matrices.smooth["s(t, k=knots)"].shape[1] == 5


@pytest.mark.filterwarnings("error::mixtest.MixtestWarning")
def test_a_column_that_two_terms_bring_is_kept_once_in_silence():
    fixed = mt.design("y ~ x + arm + s(t) + s(t, by=x) + s(t, by=arm)", DATA).fixed
    assert fixed.shape[1] == np.linalg.matrix_rank(fixed) == 8


def test_reused_class_labels_are_crossed_as_written():
    fit = mt.fit("y ~ (1 | school) + (1 | class)", TIDY.assign(**{"class": TIDY.id % 3}))
    assert "school, 6; class, 3" in str(fit)


def test_collinear_columns_are_dropped_and_named():
    with pytest.warns(mt.MixtestWarning, match="repeat other columns: z"):
        fit = mt.fit("y ~ x + t + z + (1 | id)", TIDY.assign(z=TIDY.x - 2 * TIDY.t))
    assert fit.deviance == pytest.approx(mt.fit("y ~ x + t + (1 | id)", TIDY).deviance)


@pytest.mark.parametrize(
    ("formula", "note"),
    [
        ("I(y > 1) ~ as.factor(rater) + (1 | id)", 'family="binomial"'),
        ("y ~ (1 + I(t + 2000) || id)", "far outside its values"),
        ("y ~ s(t, k=3) + s(t, by=rater, k=3)", "by=C(rater)"),
    ],
)
def test_notes(formula, note):
    assert note in " ".join(mt.fit(formula, TIDY).notes)
    assert note in tested(TIDY, formula).note[0]
