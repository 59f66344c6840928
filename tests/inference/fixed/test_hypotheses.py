"""ANOVA tables: the classical tests, the same for any coding."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import mixtest as mt
from tests.inference.fixed.samples import split_plot, trial

DATA = trial()
GAPPY = DATA[(DATA.arm != "c") | (DATA.visit != "v3")]
NUMBERS = ["num_df", "den_df", "statistic", "p_value"]
RULES = ["satterthwaite", "kenward_roger"]


def quietly(formula, data):
    with pytest.warns(mt.MixtestWarning, match="Dropped fixed columns"):
        return mt.fit(formula, data)


@pytest.mark.parametrize("shape", [(3, 4, 3), (2, 2, 4), (3, 2, 2), (4, 2, 3)])
@pytest.mark.parametrize("df", RULES)
@pytest.mark.parametrize("plots", ["(1 | plot)", "exchangeable(plot)"])
def test_a_balanced_split_plot_has_the_classical_tests(shape, df, plots):
    data, classical = split_plot(shape, seed=1)
    fit = mt.fit(f"y ~ a * b + {plots}", data)
    expected = [(*one, stats.f.sf(one[2], *one[:2])) for one in classical.values()]
    for kind in (2, 3):
        table = fit.anova(df, kind)
        assert table.term.tolist() == list(classical)
        np.testing.assert_allclose(table[NUMBERS], expected, rtol=1e-7 if "|" in plots else 1e-4)


def test_without_random_terms_type_2_compares_sums_of_squares():
    def squares(right):
        fit = mt.fit(f"y ~ {right}", DATA)
        return ((DATA.y - fit.predict()) ** 2).sum()

    row = mt.fit("y ~ arm * visit", DATA).anova(type=2).iloc[0]
    error = squares("arm * visit") / (len(DATA) - 12)
    assert row.den_df == pytest.approx(len(DATA) - 12)
    assert row.statistic == pytest.approx((squares("visit") - squares("arm + visit")) / 2 / error)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(
    st.permutations("abc"),
    st.sampled_from(["arm", "C(arm, Sum)", "C(arm, Helmert)", "C(arm, Poly)"]),
    st.sampled_from(RULES),
    st.sampled_from([2, 3]),
    st.sampled_from([1e-6, 1.0, 1e7]),
)
def test_coding_orders_and_units_change_nothing(levels, arm, df, kind, unit):
    expected = mt.fit("y ~ arm * visit + arm * x + (t | id)", DATA).anova(df, kind)
    data = DATA.sample(frac=1, random_state=1)
    data = data.assign(arm=pd.Categorical(data.arm, levels), y=data.y * unit, x=data.x / unit)
    data["visit"] = data.visit.map({"v0": "z", "v1": "y", "v2": "a", "v3": "m"})
    found = mt.fit(f"y ~ (t | id) + x * {arm} + visit * {arm}", data).anova(df, kind)
    tables = [table.sort_values("statistic")[NUMBERS] for table in (found, expected)]
    np.testing.assert_allclose(*tables, rtol=1e-5)


def test_a_nested_term_leaves_its_outer_factor_the_equal_weights():
    crossed = mt.fit("y ~ arm * visit + (1 | id)", DATA).anova()
    nested = mt.fit("y ~ arm + arm:visit + (1 | id)", DATA).anova()
    np.testing.assert_allclose(nested[NUMBERS].iloc[0], crossed[NUMBERS].iloc[0], rtol=1e-6)
    assert nested.num_df[1] == 9


def test_empty_cells_refuse_type_3_by_name_and_cost_type_2_a_degree():
    fit = quietly("y ~ arm * visit + (1 | id)", GAPPY)
    with pytest.raises(mt.MixtestError, match=r"arm:visit has empty cells.* test of arm .*type=2"):
        fit.anova()
    table = fit.anova("kenward_roger", 2)
    assert table.num_df.tolist() == [2, 3, 5]
    with pytest.warns(mt.MixtestWarning):
        test = mt.vctest("y ~ arm * visit + (1 | id)", GAPPY, drop="arm:visit", checks=False)
    assert table.p_value[2] == pytest.approx(test.p_value[0], rel=1e-6)


def test_a_term_that_repeats_others_has_no_test():
    table = quietly("y ~ x + I(2 * x) + (1 | id)", DATA).anova()
    assert table.num_df.tolist() == [1, 0]
    assert table.p_value.isna().tolist() == [False, True]
    assert "I(2 * x) repeats other terms" in str(table)


def test_a_factor_beside_its_curves_compares_their_averages():
    data = DATA.assign(t=DATA.t + DATA.rater / 7 + 100, b=np.where(DATA.arm == "b", "b", "other"))
    data["y"] += 3 * np.sin(2 * data.t) * (data.b == "b")
    fit = mt.fit("y ~ b + t + s(t, k=5) + s(t, by=b, k=5) + (1 | id)", data)
    table = fit.anova().set_index("term")
    distinct = data.t + 1e-9 * np.arange(len(data))
    average = fit.contrasts("b", at={"t": distinct.clip(upper=data.t.max() + 1)})
    assert table.statistic["b"] == pytest.approx(average.statistic[0] ** 2, rel=1e-5)
    assert np.isnan(table.p_value["t"])
    assert "with vctest" in str(table)


def test_a_test_at_a_covariate_outside_the_data_says_so():
    fit = mt.fit("distance ~ age * Sex + (1 | Subject)", mt.datasets.load("orthodont"))
    assert "Sex is tested at age = 0, outside the data" in str(fit.anova())


def test_contrasts_that_leave_differences_out_are_refused():
    fit = mt.fit("y ~ C(arm, own) + (1 | id)", DATA, context={"own": [[1], [0], [-1]]})
    with pytest.raises(mt.MixtestError, match="leave out some differences"):
        fit.anova()


def test_terms_that_only_spell_out_a_smooths_polynomial_change_no_test():
    data = DATA.assign(z=DATA.t + DATA.rater / 7)
    short, long = (
        mt.fit(f"y ~ {terms} + s(z, by=arm, k=4) + (1 | id)", data).anova()
        for terms in ("arm", "arm * z")
    )
    assert long.num_df.tolist() == [2, 0, 0]
    assert long.p_value[0] == pytest.approx(short.p_value[0], rel=1e-5)


def test_type_2_is_the_same_for_pooled_rows():
    data = DATA.assign(k=(DATA.y > 1) * 1, n=1, late=np.where(DATA.t > 0, "yes", "no"))
    cells = data.groupby(["arm", "late", "w"], as_index=False)[["k", "n"]].sum()
    single, pooled = (
        mt.fit("cbind(k, n - k) ~ arm * late", rows, family="binomial").anova(type=2)
        for rows in (data, cells)
    )
    np.testing.assert_allclose(pooled.statistic, single.statistic, rtol=1e-5)
    repeated = mt.fit("y ~ arm * visit", DATA.loc[DATA.index.repeat(DATA.w)]).anova(type=2)
    weighted = mt.fit("y ~ arm * visit + weights(w)", DATA).anova(type=2)
    np.testing.assert_allclose(
        weighted.statistic / weighted.den_df, repeated.statistic / repeated.den_df
    )
