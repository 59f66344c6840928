"""Marginal means and their contrasts."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mixtest as mt
from tests.inference.fixed.samples import trial

DATA = trial().assign(
    late=lambda d: d.t > 1, u=lambda d: d.t + d.rater / 7, n=lambda d: np.ceil(np.exp(d.y / 2))
)
FIT = mt.fit("y ~ arm * visit + x + (1 | id)", DATA)


@pytest.mark.parametrize(
    ("right", "grid"),
    [
        ("arm * C(rater) + late * np.log(x + 1)", {"rater": range(6), "late": [False, True]}),
        ("arm * poly(x, 2) + offset(w) + factor(t)", {"t": [0.0, 1, 2, 3]}),
        ("s(u, k=4) + s(u, by=arm, k=4) + visit", {"visit": ["v0", "v1", "v2", "v3"]}),
        ("arm * I(x > 2) + cut(u, [-1, 1, 9])", {"x": [0, 3], "u": [0, 2]}),
    ],
)
def test_means_average_the_predictions_on_a_grid(right, grid):
    fit = mt.fit(f"y ~ {right} + (1 | id)", DATA)
    grid = {name: [DATA[name].mean()] for name in "xwu"} | grid | {"arm": ["a", "b", "c"]}
    new = pd.DataFrame(itertools.product(*grid.values()), columns=list(grid))
    expected = fit.predict(new, random=False).groupby(new.arm).mean()
    np.testing.assert_allclose(fit.means("arm").estimate, expected)


def test_many_factors_need_no_whole_grid():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({f"f{j}": rng.choice(list("abcde"), 400) for j in range(14)})
    fit = mt.fit(f"y ~ {' + '.join(data)}", data.assign(y=rng.normal(size=400)))
    found = fit.contrasts("f0", against="a", adjust="none")
    np.testing.assert_allclose(found.iloc[:, 1:].to_numpy(), fit.tidy().iloc[1:5, 1:].to_numpy())


def test_terms_may_be_spelled_in_several_ways():
    expected = FIT.means("arm:visit")
    assert expected.columns.tolist()[:3] == ["arm", "visit", "estimate"]
    for terms in ("arm * visit", ["arm", "visit"], "C(arm):visit"):
        pd.testing.assert_frame_equal(FIT.means(terms), expected)
    by = FIT.means("arm", by="visit").sort_values(["arm", "visit"], ignore_index=True)
    pd.testing.assert_frame_equal(by, expected)


def test_contrasts_within_a_group_are_those_at_it():
    within = FIT.contrasts("arm", by="visit", against="b").query("visit == 'v2'")
    at = FIT.contrasts("arm", at={"visit": "v2"}, against="b", adjust="dunnett")
    assert at.contrast.tolist() == ["a - b", "c - b"]
    np.testing.assert_allclose(within.iloc[:, 2:], at.iloc[:, 1:])


@settings(max_examples=4, deadline=None, derandomize=True)
@given(st.permutations(["v0", "v1", "v2", "v3"]), st.sampled_from(["tukey", "holm"]))
def test_orders_and_origins_change_nothing(levels, adjust):
    data = DATA.assign(visit=pd.Categorical(DATA.visit, levels), x=DATA.x + 1e6)[::-1]
    fit = mt.fit("y ~ x + visit * C(arm, Sum) + (1 | id)", data)
    found, expected = (
        one.contrasts("visit", against="v0", adjust=adjust).sort_values("contrast")
        for one in (fit, FIT)
    )
    np.testing.assert_allclose(found.iloc[:, 1:], expected.iloc[:, 1:], rtol=1e-5)


def test_what_is_not_estimable_is_missing_with_the_reason():
    data = DATA[(DATA.arm != "c") | (DATA.visit != "v3")]
    with pytest.warns(mt.MixtestWarning):
        fit = mt.fit("y ~ arm * visit + (1 | id)", data)
    with pytest.warns(mt.MixtestWarning, match="Not estimable: c. .* empty cells of arm:visit"):
        means = fit.means("arm")
    assert means.iloc[:, 1:].isna().sum(axis=1).tolist() == [0, 0, 5]
    assert "Not estimable: c." in str(means)
    with pytest.warns(mt.MixtestWarning, match="a - c, b - c"):
        assert fit.contrasts("arm").p_value.isna().tolist() == [False, True, True]
    assert fit.means("arm", at={"visit": ["v0", "v1"]}).notna().all(axis=None)


def test_a_contrast_can_be_estimable_where_its_means_are_not():
    data = DATA[(DATA.arm != "c") | (DATA.visit != "v3")].assign(odd=lambda d: d.rater % 2)
    with pytest.warns(mt.MixtestWarning):
        fit = mt.fit("y ~ arm * visit + odd + (1 | id)", data)
    assert fit.contrasts("odd").estimate[0] == pytest.approx(
        -fit.tidy().set_index("term").estimate.odd
    )


def test_counts_have_rates_and_their_ratios():
    fit = mt.fit("n ~ arm + offset(log(w)) + (1 | id)", DATA, family="negative_binomial")
    coefficients = fit.tidy()
    rates = fit.means("arm", at={"w": 1})
    np.testing.assert_allclose(
        rates.loc[0, ["estimate", "lower"]].astype(float),
        np.exp(coefficients.loc[0, ["estimate", "lower"]].astype(float)),
    )
    ratios = fit.contrasts("arm", against="a", adjust="none")
    assert ratios.contrast.tolist() == ["b / a", "c / a"]
    np.testing.assert_allclose(ratios.upper, np.exp(coefficients.upper[1:]))
    np.testing.assert_allclose(ratios.p_value, coefficients.p_value[1:])
    logs = fit.contrasts("arm", against="a", scale="link")
    np.testing.assert_allclose(logs.estimate, coefficients.estimate[1:])


def test_probits_have_no_ratio_and_say_so():
    fit = mt.fit("I(y > 1) ~ arm + (1 | id)", DATA, family="binomial", link="probit")
    assert fit.means("arm").estimate.between(0, 1).all()
    assert "on the probit scale" in str(fit.contrasts("arm"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"terms": "arms"}, "'arms' is in no fixed term.* 'arm'"),
        ({"terms": "id"}, "'id' is in no fixed term"),
        ({"terms": 3}, "must name columns"),
        ({"terms": "arm", "by": "arm"}, "not in by="),
        ({"terms": "x"}, r"x has a single value.*at=\{'x'"),
        ({"terms": "arm", "at": {"visit": "v9"}}, "visit has no level 'v9'"),
        ({"terms": "arm", "at": {"x": "high"}}, "needs numbers for x"),
        ({"terms": "arm", "at": {"x": []}}, "one or more values of x"),
        ({"terms": "arm", "at": {"log(x)": 1}}, "the column x itself"),
        ({"terms": "arm", "at": [1]}, "must map columns"),
        ({"terms": "arm", "against": "z"}, "arm has no level 'z'"),
        ({"terms": "arm:visit", "against": "a"}, "a level for each of arm, visit"),
        ({"terms": "arm", "adjust": "dunnett"}, "against="),
        ({"terms": "arm", "adjust": "fdr"}, "not known"),
        ({"terms": "arm", "level": 95}, "level"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(mt.MixtestError, match=message):
        FIT.contrasts(**arguments)


def test_a_column_with_two_thresholds_is_a_covariate():
    fit = mt.fit("y ~ I(u > 1) + I(u > 2) + (1 | id)", DATA)
    with pytest.raises(mt.MixtestError, match="u has a single value"):
        fit.contrasts("I(u > 2)")
    found = fit.contrasts("u", at={"u": [3, 1.5]})
    assert found.estimate[0] == pytest.approx(fit.coefficients.estimate[2])
    assert mt.fit("y ~ I(u > 1)", DATA).means("u").columns[0] == "I(u > 1)"


def test_dunnett_for_values_of_one_slope_is_its_single_test():
    found = FIT.contrasts("x", at={"x": [0, 1, 2, 4]}, against=0, level=0.9)
    plain = FIT.contrasts("x", at={"x": [0, 1, 2, 4]}, against=0, level=0.9, adjust="none")
    np.testing.assert_allclose(found.iloc[:, 1:], plain.iloc[:, 1:], rtol=0.01)
