"""The uses of `marker` that a scan refuses."""

import pytest

import mixtest as mt
from tests.scans.markers.study import scan, study


@pytest.mark.parametrize(
    ("terms", "drop", "message"),
    [
        ("age", "age", "must use the name marker"),
        ("I(marker ** 2)", None, "cannot use I"),
        ("C(marker)", None, "cannot use C"),
        ("s(marker)", None, "cannot use s"),
        ("marker + (marker | family)", "marker", "cannot use"),
        ("marker + offset(marker)", "marker", "cannot use offset"),
        ("s(age, by=marker) + s(bmi, by=marker)", None, "at most one smooth"),
        ("sex * marker + s(age, by=marker)", "sex:marker", "cannot stay in the null"),
        ("marker + age", "marker + age", "age has none"),
        ("s(age) + s(age, by=marker) + marker:bmi", None, "needs the term bmi"),
    ],
)
def test_formulas_that_are_refused(terms, drop, message):
    with pytest.raises(mt.MixtestError, match=message):
        scan(*study(), f"logsbp ~ {terms}", drop=drop)
