"""Tests of tied variances, against R and against likelihoods written out in full."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import mixtest as mt
from mixtest.fitting.engines import engine_for
from mixtest.fitting.optimiser.newton import Local
from mixtest.verbs.question import ask
from tests.ties import (
    ASKED,
    BY_SEX,
    GENES,
    HOME_BY_SEX,
    between_levels,
    least_deviance,
    levels,
    twin_matrices,
    twins,
)  # fmt: skip

FREE, NESTED = "(0 + f | g)", "(1 | g/f)"
QUICK = mt.RLRT(draws=1)


def statistic(formula, data, method=QUICK, **arguments):
    return mt.vctest(formula, data, method=method, checks=False, rng=1, **arguments).statistic[0]


def test_the_ratios_are_those_of_lme4_and_nlme():
    pastes, orthodont = map(mt.datasets.load, ("pastes", "orthodont"))
    found = statistic("strength ~ (0 + cask | batch)", pastes, null=". ~ (1 | batch/cask)")
    assert found == pytest.approx(0.926488, abs=1e-4)
    formula = "distance ~ age * Sex + unstructured(age | Subject)"
    for null, expected in (("(1 + age | Subject)", 8.034861), ("(1 | Subject)", 9.210449)):
        found = statistic(formula, orthodont, null=f". ~ age * Sex + {null}")
        assert found == pytest.approx(expected, abs=1e-4)


@pytest.mark.filterwarnings("ignore:The counts are overdispersed")
@pytest.mark.parametrize(
    ("full", "null", "family"),
    [
        (FREE, NESTED, "gaussian"),
        (f"s(x, k=4) + {FREE}", f"x + {NESTED}", "gaussian"),
        (f"s(x, k=4) + {FREE} + weights(w)", "s(x, k=4) + cs(0 + f | g) + weights(w)", "gaussian"),
        (f"x + {FREE} + spread(x)", f"{NESTED} + spread(x)", "gaussian"),
        ("cs(0 + f | g) + spread(x)", "diag(0 + f | g)", "gaussian"),
        ("(1 | g) + (0 + f || g)", "(1 | g:f)", "gaussian"),
        ("cs(1 + t + x | g)", "(1 | g)", "gaussian"),
        (f"x + {FREE}", NESTED, "poisson"),
        ("cs(0 + f | g)", "homdiag(0 + f | g)", "poisson"),
    ],
)
def test_the_statistic_is_the_difference_of_the_two_fits(full, null, family):
    data = levels(20).assign(w=lambda d: 1 + d.x**2)
    if family == "poisson":
        data["y"] = np.random.default_rng(0).poisson(np.exp(1 + data.y / 2))
    fits = [mt.fit(f"y ~ {side}", data, method="ml", family=family) for side in (full, null)]
    found = statistic(f"y ~ {full}", data, mt.LRT(draws=3), null=f"y ~ {null}", family=family)
    assert found == pytest.approx(fits[1].deviance - fits[0].deviance, abs=1e-4)


def test_a_balanced_test_of_two_variances_has_the_p_value_of_the_f_test():
    """Beside tiny errors, the statistic is a function of the ratio of two mean squares."""
    rng = np.random.default_rng(3)
    effects, (g, t, _) = rng.normal(size=(8, 2)) * [1, 2.2], np.indices((8, 2, 2)).reshape(3, -1)
    data = {"g": g, "f": np.array(["a", "b"])[t], "y": effects[g, t] + 1e-2 * rng.normal(size=32)}
    table = mt.vctest(
        "y ~ f + (0 + f || g)", data, null="y ~ f + (1 | g:f)", method=mt.RLRT(draws=4000), rng=1
    )
    squares = data["y"].reshape(8, 2, 2).mean(axis=2).var(axis=0)
    expected = 2 * stats.f.sf(squares.max() / squares.min(), 7, 7)
    assert table.p_value[0] == pytest.approx(expected, abs=4 * table.p_error[0])


@pytest.mark.parametrize("opposite", [False, True])
@pytest.mark.parametrize("rest", ["spread(sex)", HOME_BY_SEX, f"{HOME_BY_SEX} + spread(sex)"])
def test_equal_heritability_is_that_of_the_literal_model(rest, opposite):
    data = twins(40, opposite)
    (genes, home), male = twin_matrices(data), 1 * (data.sex == "M").to_numpy()

    def covariance(x):
        c = np.abs(x[:2])[male] * (HOME_BY_SEX in rest)
        e = np.abs([1, x[2] if "spread" in rest else 1])[male]
        a = x[3] * np.hypot(c, e)
        return genes * np.outer(a, a) + home * np.outer(c, c) + np.diag(e**2)

    formula = f"y ~ sex + {BY_SEX} + {rest}"
    null = least_deviance(data, np.c_[male * 0 + 1, male], covariance, 4)
    expected = null - mt.fit(formula, data).deviance
    assert statistic(formula, data, drop=ASKED) == pytest.approx(expected, abs=1e-3)


def test_the_derivatives_of_equal_shares():
    hypothesis = ask(f"y ~ {BY_SEX} + {HOME_BY_SEX} + spread(sex)", twins(), {}, drop=ASKED)
    space = engine_for(hypothesis.full).of(hypothesis, "RLRT", {}).contest.null.space
    rng, step = np.random.default_rng(0), 1e-4
    point, weights = np.array([[0.8, 1.0, 0.5, 0.25, 0.3]]), rng.normal(size=len(space.offset))
    assert space.point(space.ratios(point)) == pytest.approx(point)

    def local(points):
        ratios = space.ratios(points)
        hessian = np.tile(2 * np.diag(weights), (len(points), 1, 1))
        return space.pulled(Local(ratios**2 @ weights, 2 * ratios * weights, hessian), points)

    up, down = (local(point + sign * step * np.eye(5)) for sign in (1, -1))
    assert local(point).gradient[0] == pytest.approx((up.value - down.value) / (2 * step), 1e-6)
    expected = (up.gradient - down.gradient) / (2 * step)
    assert local(point).hessian[0] == pytest.approx(expected, rel=1e-5, abs=1e-6)


def test_sexes_that_only_differ_in_scale_have_one_heritability():
    women = twins(80, opposite=False).query("sex == 'F'")
    men = women.assign(sex="M", pair=women.pair + 1, y=3 * women.y)
    data = women.merge(men, how="outer")
    formula = f"y ~ sex + {BY_SEX} + spread(sex)"
    assert statistic(formula, data, drop=ASKED) == 0
    assert statistic(formula, data, null=f"y ~ sex + {GENES} + spread(sex)") > 10


@pytest.mark.parametrize(
    ("full", "null", "correlation", "reference"),
    [
        (FREE, NESTED, 0.5, "mixture: chi2(4)"),
        (FREE, NESTED, 0, "bootstrap"),
        (FREE, "cs(0 + f | g)", 0.5, "mixture: chi2(2)"),
        ("(1 | g) + (0 + f || g)", "(1 | g:f)", 0, "mixture: 0.5 chi2(2) + 0.5 chi2(3)"),
        ("cs(0 + f | g)", "(1 | g)", 1, "mixture: 0.5 chi2(2) + 0.5 chi2(3)"),
        ("cs(0 + f | g)", "1", 0, "bootstrap"),
    ],
)
def test_a_large_design_gets_a_mixture_only_where_that_is_the_law(
    full, null, correlation, reference
):
    data = levels(200, (1.5, 1.5, 1.5), correlation)
    law = mt.null_distribution(f"y ~ {full}", data, null=f"y ~ {null}", rng=1)
    assert reference.startswith(law.reference)
    if reference != "bootstrap":
        method = mt.RLRT(reference="bootstrap")
        draws = mt.null_distribution(f"y ~ {full}", data, null=f"y ~ {null}", method=method, rng=1)
        assert np.mean(draws.rvs(200) > law.isf(0.3)) == pytest.approx(0.3, abs=0.1)
        assert mt.vctest(f"y ~ {full}", data, null=f"y ~ {null}").reference[0] == reference


@pytest.mark.parametrize("method", ["f", "elr", "sqt", "sst", "score", "robust", "gqlr"])
def test_other_methods_refuse_ties_by_name(method):
    for full, null in ((FREE, NESTED), ("cs(0 + f | g)", "1")):
        with pytest.raises(mt.MixtestError, match=f"{method} .* Methods that can: rlrt, lrt"):
            mt.vctest(f"y ~ {full}", levels(), null=f"y ~ {null}", method=method)


def test_estimators_that_need_a_linear_covariance_refuse_a_pattern():
    for verb, method in ((mt.fit, "moments"), (mt.confint, "elr")):
        with pytest.raises(mt.MixtestError, match=r"cannot allow for cs\(0 \+ f \| g\)"):
            verb("y ~ cs(0 + f | g)", levels(), method=method)


def test_unequal_errors_that_look_like_unequal_effects_are_noted():
    data = levels(80, (1, 1, 1), 0, repeats=3)
    data["y"] += (data.t == 2) * 4 * np.random.default_rng(1).normal(size=len(data))
    table = mt.vctest(
        "y ~ (0 + f || g)", data, null="y ~ (1 | g:f)", method=mt.RLRT(draws=39), rng=1
    )
    assert table.p_value[0] < 0.05
    assert "Add spread(f)" in table.note[0]
    for errors, noted in (("", True), ("+ spread(sex)", False)):
        table = mt.vctest(f"y ~ {BY_SEX} {errors}", twins(), drop=ASKED, method=QUICK)
        assert ("Add spread(sex)" in table.note[0]) == noted


def test_the_default_table_asks_whether_the_groups_differ():
    table = mt.vctest(f"y ~ {BY_SEX} + {HOME_BY_SEX}", twins(), method=QUICK)
    assert list(zip(table.term, table.hypothesis, strict=True)) == [
        (BY_SEX, "variances are zero"),
        (HOME_BY_SEX, "variances are zero"),
        (ASKED, "heritability is equal across sex"),
        (HOME_BY_SEX, "variances are equal"),
    ]


@settings(derandomize=True, deadline=None, max_examples=6)
@given(st.booleans(), st.floats(-2, 2), st.floats(-2, 2), st.integers(0, 99))
def test_heritability_ignores_order_labels_and_each_sexs_units(swapped, women, men, seed):
    data, terms = twins(), ["sex", BY_SEX, "spread(sex)"]
    expected = statistic("y ~ " + " + ".join(terms), data, drop=ASKED)
    male = data.sex == "M"
    changed = data.assign(sex=1 * (male ^ swapped), y=data.y * np.exp(np.where(male, men, women)))
    formula = "y ~ " + " + ".join(terms[::-1])
    found = statistic(formula, changed.sample(frac=1, random_state=seed), drop=ASKED)
    assert found == pytest.approx(expected, abs=1e-4)


def test_slopes_within_unstructured_errors_are_the_literal_models():
    data = levels(25, (1, 1.5, 2, 2.5), 0.7, repeats=1)
    line, identity = np.c_[np.ones(4), np.arange(4)], np.eye(len(data))

    def covariance(x):
        root = line @ np.array([[x[0], 0], [x[1], x[2]]])
        return identity * np.exp(x[3] * data.t.to_numpy()) + between_levels(data, root @ root.T)

    null = least_deviance(data, np.ones((len(data), 1)), covariance, 4)
    formula = "y ~ unstructured(t | g)"
    found = statistic(formula, data, null="y ~ (1 + t | g) + spread(t)")
    assert found == pytest.approx(null - mt.fit(formula, data).deviance, abs=1e-3)


@pytest.mark.parametrize(("nugget", "reference"), [(False, "mixture"), (True, "bootstrap")])
def test_a_null_whose_nugget_may_be_unidentified_gets_the_bootstrap(nugget, reference):
    data, null = levels(250, (0,) * 4, repeats=1), f"y ~ ar1(t | g, nugget={nugget})"
    table = mt.vctest("y ~ unstructured(t | g)", data, null=null, method=QUICK, rng=1)
    assert table.reference[0].startswith(reference)


def test_the_estimate_of_one_effect_that_leaves_cs_is_its_variance():
    formula, data = "y ~ cs(1 + t + x | g)", levels(30)
    row = mt.vctest(formula, data, drop="(0 + t | g)", method=QUICK, checks=False, rng=1)
    assert 0 < row.estimate[0] == pytest.approx(mt.fit(formula, data).variances.estimate[1], 1e-4)
