"""The empirical likelihood test of fixed effects, against a dense search."""

import numpy as np
import pytest
from scipy import optimize, stats

import mixtest as mt
from tests.methods.elr.dense import GENES, MODEL, Dense, same, slope_matrices, twin_matrices, twins


def row(formula, data, drop):
    return mt.vctest(formula, data, drop=drop, method="elr").iloc[0]


@pytest.mark.parametrize(("seed", "genetic"), [(1, 2), (0, 0)])
@pytest.mark.parametrize(("drop", "tested"), [("x", [1]), ("x + t", [1, 2])])
def test_the_profile_agrees_with_a_dense_search(seed, genetic, drop, tested):
    data = twins(seed, genetic=genetic)
    statistic = Dense.of(data, twin_matrices(data)).profile(tested)
    found = row(f"y0 {MODEL}", data, drop)
    assert found.statistic == pytest.approx(statistic, rel=1e-5)
    assert found.p_value == pytest.approx(stats.chi2.sf(statistic, len(tested)), rel=1e-4)


def test_a_distant_null_is_reached():
    data = twins(1).assign(y0=lambda d: d.y0 + 0.9 * d.x)
    statistic = Dense.of(data, twin_matrices(data)).profile([1])
    assert statistic > 40
    assert row(f"y0 {MODEL}", data, "x").statistic == pytest.approx(statistic, rel=1e-4)


def test_correlated_effects_are_weighted_by_the_nearest_valid_covariance():
    data = twins(1)
    dense = Dense.of(data, slope_matrices(data))
    assert dense.estimates[0] * dense.estimates[2] < dense.estimates[1] ** 2

    def theta(root):
        return np.array(
            [root[1] ** 2 + root[2] ** 2, root[0] * root[1], root[0] ** 2, root[3] ** 2]
        )

    def distance(root):
        gap = theta(root) - dense.estimates
        return gap @ dense.total @ gap

    nearest = theta(optimize.minimize(distance, [1, 0.1, 0.1, 1]).x)
    found = row("y0 ~ x + t + (t | pair)", data, "x")
    assert found.statistic == pytest.approx(dense.profile([1], theta=nearest), rel=1e-4)


def test_without_random_terms_each_row_is_a_cluster():
    data = twins(2).assign(row=lambda d: np.arange(len(d)))
    dense = Dense.of(data, [np.eye(len(data))], clusters="row")
    found = row("y0 ~ x + t", data, "t")
    assert found.statistic == pytest.approx(dense.profile([2]), rel=1e-5)
    assert found.estimate == pytest.approx(np.linalg.lstsq(dense.columns, dense.y)[0][2])


def test_no_residual_variance_means_equal_weights():
    data = twins(2)
    data["y0"] = (
        np.random.default_rng(0).normal(size=40)[data.pair]
        * data.groupby("pair").x.transform("size") ** 2
    )
    dense = Dense.of(data, [same(data.pair), np.eye(len(data))])
    found = row("y0 ~ x + t + (1 | pair)", data, "x")
    assert "equal weights" in found.note
    assert found.statistic == pytest.approx(dense.profile([1], theta=[0, 1]), rel=1e-5)


def test_dropping_a_smooth_tests_its_basis():
    data = twins(5, pairs=80)
    basis = f"bs(t, knots={np.quantile(data.t, [1 / 3, 2 / 3]).tolist()})"
    smooth = row(f"y0 ~ s(t, k=2) + {GENES}", data, "s(t, k=2)")
    assert smooth.statistic == pytest.approx(row(f"y0 ~ {basis} + {GENES}", data, basis).statistic)
    assert "chi-square(5)" in smooth.reference
    assert "Too few clusters bear on 5 coefficients" in smooth.note


def test_an_infinite_ratio_gives_way_to_the_robust_score():
    data = mt.datasets.load("orthodont")
    found = row("distance ~ age + (1 | Subject)", data, "age")
    # The design is balanced, so the scores are each child's own slope, and all of those rise.
    slopes = ((data.age - 11) * data.distance).groupby(data.Subject, observed=True).sum()
    assert found.statistic == pytest.approx(slopes.sum() ** 2 / (slopes**2).sum())
    assert "ratio is infinite" in found.note


def test_a_coefficient_of_one_cluster_is_not_significant_and_spoils_no_other():
    data = twins(1).assign(lone=lambda d: d.pair == d.pair.max(), y0=lambda d: d.y0 + 9 * d.lone)
    lone, other = (row(f"y0 {MODEL} + lone", data, drop) for drop in ("lone", "x"))
    assert "single cluster" in lone.note
    assert lone.p_value > 0.3
    assert other.p_value == pytest.approx(
        row(f"y0 {MODEL}", data[~data.lone], "x").p_value, abs=0.05
    )


def test_an_offset_is_taken_from_the_response():
    data = twins(1)
    shifted = row(f"y0 {MODEL} + offset(0.3 * x)", data, "x")
    assert shifted.statistic == pytest.approx(
        Dense.of(data, twin_matrices(data)).profile([1], 0.3), rel=1e-5
    )
