"""`f` of fixed effects alone, by degrees of freedom."""

import numpy as np
import pytest
from scipy import stats

import mixtest as mt
from tests.inference.fixed.samples import split_plot, trial

RULES = ["kenward_roger", "satterthwaite"]


@pytest.mark.parametrize("rule", RULES)
def test_a_split_plot_has_its_exact_test_and_the_same_statistic(rule):
    data, classical = split_plot()
    methods = [mt.GeneralizedF(reference=rule), mt.GeneralizedF(reference="spectral", draws=9)]
    table = mt.vctest("y ~ a + b + (1 | plot)", data, drop="a", method=methods, rng=1)
    count, degrees, statistic = classical["a"]
    assert table.p_value[0] == pytest.approx(stats.f.sf(statistic, count, degrees))
    assert table.statistic[0] == pytest.approx(table.statistic[1])
    assert (table.reference[0], table.p_error[0]) == (f"{rule}, F(2, 9)", 0)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    "rest", ["(t | id) + (1 | rater)", "(1 | id) + s(x, k=4) + weights(w)", "ar1(t | id)"]
)
def test_the_p_value_is_that_of_the_anova_table(rule, rest):
    formula, method = f"y ~ arm * visit + {rest}", mt.GeneralizedF(reference=rule)
    row = mt.vctest(formula, trial(), drop="arm:visit", method=method, checks=False)
    expected = mt.fit(formula, trial()).anova(rule).p_value.iloc[-1]
    assert row.p_value[0] == pytest.approx(expected, rel=1e-4)


def test_the_default_is_kenward_and_rogers_unless_the_spectral_law_is_exact():
    data = trial()
    for formula, nuisance, reference in [
        ("y ~ arm + (1 | id)", None, "kenward_roger"),
        ("y ~ arm + (1 | id)", 1.0, "spectral, exact"),
        ("y ~ arm", None, "spectral, exact"),
    ]:
        method = mt.GeneralizedF(nuisance)
        table = mt.vctest(formula, data, drop="arm", method=method, checks=False, rng=1)
        assert table.reference[0].startswith(reference)


@pytest.mark.parametrize("rule", RULES)
def test_known_ratios_leave_the_residual_degrees(rule):
    method = mt.GeneralizedF({"(1 | id)": 1.0, "s(x)": 0}, reference=rule)
    table = mt.vctest("y ~ arm + s(x) + (1 | id)", trial(), drop="arm", method=method)
    assert table.reference[0] == f"{rule}, F(2, {len(trial()) - 4})"


def test_the_null_distribution_is_consistent():
    law = mt.null_distribution("y ~ arm + (t | id)", trial(), drop="arm", rng=1)
    assert law.sf(law.isf(0.01)) == pytest.approx(0.01)
    assert np.mean(law.rvs(20_000) > law.isf(0.1)) == pytest.approx(0.1, abs=0.01)


def test_a_tested_variance_is_refused():
    with pytest.raises(mt.MixtestError, match="kenward_roger reference only for fixed effects"):
        mt.vctest(
            "y ~ (1 | id)", trial(), drop="(1 | id)", method=mt.GeneralizedF(reference=RULES[0])
        )
