"""What `scan_markers` holds fixed, what must not change it, and what it warns of."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mixtest as mt
from tests.scans.markers.study import DROP, FORMULA, assert_same, scan, study, usual


def test_what_a_reader_must_know_is_warned():
    people, dosages = study()
    with pytest.warns(mt.MixtestWarning, match="which allele is counted"):
        scan(people, dosages, f"logsbp ~ {DROP}")
    with pytest.warns(mt.MixtestWarning, match="not normal"):
        scan(people.assign(logsbp=np.exp(8 * people.logsbp)), dosages, FORMULA)


def test_the_held_ratios_are_those_of_the_null_fit():
    fit = mt.fit("logsbp ~ sex + bmi + s(age, k=8) + (1 | family)", study()[0])
    *variances, residual = fit.variances.estimate
    assert list(usual().nuisance) == ["s(age, k=8)", "(1 | family)"]
    np.testing.assert_allclose(list(usual().nuisance.values()), np.array(variances) / residual)


def test_counting_the_other_allele_changes_nothing():
    people, dosages = study(missing=0.02, frequencies=(0.01, 0.05))
    assert_same(scan(people, 2 - dosages).table, scan(people, dosages).table, 1e-9)


@settings(derandomize=True, deadline=None, max_examples=4)
@given(st.integers(0, 1000), st.sampled_from([1e-3, 1.0, 365.25]), st.sampled_from([0, 2e4]))
def test_order_labels_and_units_change_nothing(seed, scale, shift):
    people, dosages = study()
    changed = people.sample(frac=1, random_state=seed).assign(
        age=people.age * scale + shift * scale,
        logsbp=people.logsbp / scale - shift,
        family=people.family.map(lambda code: f"f{code * 7 % 121}"),
    )
    formula = f"logsbp ~ (1 | family) + {DROP} + bmi + s(age, k=8) + sex"
    found = scan(changed, dosages.sample(frac=1, random_state=seed + 1).iloc[:, ::-1], formula)
    assert_same(found.table[::-1], usual().table, 1e-5)
