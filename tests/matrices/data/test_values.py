"""Text among numbers, and labels that look alike."""

import pytest

import mixtest as mt
from tests.matrices.data.tables import TIDY


@pytest.mark.parametrize(
    "formula", ["y ~ x + (1 | id)", "x ~ (1 | id)", "y ~ s(x)", "y ~ s(t, by=x)"]
)
def test_one_cell_of_text_among_numbers_is_shown(formula):
    data = TIDY.assign(x=["<5", *TIDY.x[1:].round(2).astype(str)])
    with pytest.raises(mt.MixtestError, match="'<5'"):
        mt.fit(formula, data)


def test_labels_that_differ_by_case_or_spaces_are_named():
    with pytest.warns(mt.MixtestWarning, match="'MZ', 'mz '"):
        mt.design("y ~ arm", TIDY.assign(arm=TIDY.arm.replace({"a": "MZ", "b": "mz "})))
