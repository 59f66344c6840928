"""What `scan_markers` holds fixed, what must not change it, and what it warns of."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mixtest as mt
from tests.matrices.errors.samples import ESTIMATED
from tests.scans.markers.study import DROP, FORMULA, assert_same, scan, study, usual, with_weights

WEIGHTED = f"{FORMULA} + weights(w)"


def test_what_a_reader_must_know_is_warned():
    people, dosages = study()
    with pytest.warns(mt.MixtestWarning, match="which allele is counted"):
        scan(people, dosages, f"logsbp ~ {DROP}")
    with pytest.warns(mt.MixtestWarning, match="not normal"):
        scan(people.assign(logsbp=np.exp(8 * people.logsbp)), dosages, FORMULA)
    w = np.where(people.index == 0, 1e-9, 1)
    with pytest.warns(mt.MixtestWarning, match="eight orders of magnitude"):
        scan(people.assign(w=w), dosages, WEIGHTED)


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


@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_the_weights_unit_and_the_order_of_rows_change_nothing(unit):
    people, dosages = with_weights(study()[0]), study()[1]
    found = scan(people, dosages, WEIGHTED)
    other = scan(people.assign(w=unit * people.w).sample(frac=1, random_state=1), dosages, WEIGHTED)
    assert_same(other.table, found.table, 1e-5)
    assert other.critical_value(1e-4) == pytest.approx(found.critical_value(1e-4), rel=1e-5)
    assert_same(scan(study()[0].assign(w=unit), dosages, WEIGHTED).table, usual().table, 1e-5)


@pytest.mark.filterwarnings("ignore:Unmatched people")
def test_a_weight_of_zero_leaves_the_person_out():
    people, dosages = study(missing=0.03)
    people, kept = with_weights(people), people.index % 7 > 0
    dosages = dosages.assign(snp2=1.0 * ~kept)
    found = scan(people.assign(w=people.w * kept), dosages, WEIGHTED)
    removed = scan(people[kept], dosages, WEIGHTED)
    assert_same(found.table, removed.table, 1e-9)
    assert (found.table.n_obs[0], found.table.note[1]) == (kept.sum(), "The marker is constant.")
    assert found.notes == ("Dropped 86 of 601 rows with a weight of zero.",)
    assert found.fit("snp1").deviance == pytest.approx(removed.fit("snp1").deviance)


def test_normality_is_judged_on_the_weighted_residuals():
    people, dosages = study()
    rng = np.random.default_rng(1)
    w = np.where(rng.random(len(people)) < 0.1, 0.01, 1)
    people = people.assign(w=w, logsbp=rng.normal(size=len(w)) / np.sqrt(w))
    with pytest.warns(mt.MixtestWarning, match="not normal"):
        scan(people, dosages, "logsbp ~ marker")
    assert scan(people, dosages, "logsbp ~ marker + weights(w)").notes == ()


@pytest.mark.parametrize("term", ESTIMATED)
def test_the_estimated_error_terms_are_refused_by_name(term):
    with pytest.raises(mt.MixtestError, match=rf"cannot allow for {re.escape(term)}\. .*vctest"):
        scan(*study(), f"{WEIGHTED} + {term}")


@pytest.mark.parametrize("term", ["weights(1 + marker)", "spread(marker)", "ar1(age | marker)"])
def test_the_errors_cannot_depend_on_the_marker(term):
    with pytest.raises(mt.MixtestError, match=f"{re.escape(term)}: all markers share"):
        scan(*study(), f"{FORMULA} + {term}")
