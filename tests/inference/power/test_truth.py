"""The power of tests of tied variances, and of terms with a pattern."""

import numpy as np
import pytest
from scipy import stats

import mixtest as mt
from tests.ties import ASKED, BY_SEX, GENES, levels, twins

G, T, _ = np.indices((20, 2, 2)).reshape(3, -1)
PLAN = {"g": G, "f": np.array(["a", "b"])[T]}
EQUAL = {"formula": "y ~ f + (0 + f || g)", "null": "y ~ f + (1 | g:f)"}


def test_two_variances_have_the_power_of_the_f_test():
    true = {"(0 + f || g)": np.diag([1, 3]), "Residual": 1e-3}
    table = mt.power(data=PLAN, **EQUAL, variances=true, draws=3000, rng=1)
    upper = stats.f.isf(0.025, 19, 19)
    expected = stats.f.sf(upper / 3, 19, 19) + stats.f.cdf(1 / (3 * upper), 19, 19)
    assert table.power[0] == pytest.approx(expected, abs=4 * table.power_error[0])
    assert np.isnan(table.ratio[0])


def test_a_pilot_is_taken_with_its_differences():
    pilot = levels(20, (0.7, 2))
    given = mt.fit(EQUAL["formula"], pilot).variances
    tables = [
        mt.power(data=pilot, **EQUAL, variances=one, draws=300, rng=1) for one in (None, given)
    ]
    assert tables[0].power[0] == pytest.approx(tables[1].power[0], abs=0.01)
    assert tables[0].power[0] > 0.5


def test_a_plan_must_name_the_variances_that_differ():
    with pytest.raises(mt.MixtestError, match="Name them in variances="):
        mt.power(data=PLAN, **EQUAL)


def test_a_difference_is_no_ratio():
    with pytest.raises(mt.MixtestError, match="Name the true variances"):
        mt.power(data=PLAN, **EQUAL, ratio=1)


@pytest.mark.parametrize(("men", "least", "most"), [(4, 0.02, 0.09), (0.5, 0.9, 1)])
def test_the_power_for_heritability_is_the_level_where_the_shares_are_equal(men, least, most):
    table = mt.power(
        f"~ sex + {BY_SEX} + spread(sex)",
        twins(400).drop(columns="y"),
        drop=ASKED,
        variances={f"(0 + sex[F] | {GENES})": 1, f"(0 + sex[M] | {GENES})": men, "Residual": 0.5},
        nuisance={"spread(sex)": np.log(2)},
        draws=300,
        rng=1,
    )
    assert least < table.power[0] <= most


def test_by_keeps_its_one_effect_in_what_is_true():
    plan, arguments = twins().drop(columns="y"), {"drop": BY_SEX, "draws": 100, "rng": 1}
    named = {f"(0 + sex[{sex}] | {GENES})": 1 for sex in "FM"} | {"Residual": 1}
    tables = [
        mt.power(f"~ {BY_SEX}", plan, **arguments, **one)
        for one in ({"ratio": 1}, {"variances": named})
    ]
    assert tables[0].power[0] == tables[1].power[0]
    with pytest.raises(mt.MixtestError, match="follow from its variances"):
        mt.power(f"~ {BY_SEX}", plan, **arguments, variances={BY_SEX: np.eye(2), "Residual": 1})


def test_sample_size_finds_the_groups_for_the_f_test():
    true = {"(0 + f || g)": np.diag([1, 3]), "Residual": 1e-3}
    table = mt.sample_size(data=PLAN, **EQUAL, units="g", variances=true, rng=1)
    counts = np.arange(5, 60)
    powers = stats.f.sf(stats.f.isf(0.025, counts - 1, counts - 1) / 3, counts - 1, counts - 1)
    assert table.needed == pytest.approx(counts[powers >= 0.8][0], abs=3)


def test_sample_size_sees_that_equal_variances_are_no_effect():
    true = {"(0 + f || g)": np.diag([2, 2]), "Residual": 1}
    with pytest.warns(mt.MixtestWarning, match="The effect is zero"):
        mt.sample_size(data=PLAN, **EQUAL, units="g", variances=true, draws=100, rng=1)
