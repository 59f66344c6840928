"""Tests beside error terms and of them: statistics, references and refusals."""

import re

import numpy as np
import pytest
from scipy import stats

import mixtest as mt
from mixtest.fitting.gaussian.structured.comparison import StructuredComparison
from mixtest.fitting.gaussian.structured.search import best_structured_fit
from mixtest.verbs.question import ask
from tests import dense
from tests.fitting.errors.dense import error_matrix, of_fit, total, visits

DATA = visits(3, subjects=36, missed=0.1)
FEW = mt.RLRT(draws=5)
AR1 = "y ~ x + (t | id) + ar1(visit | id)"
PAIRS = [
    (AR1, "y ~ x + (1 | id) + ar1(visit | id)"),
    (AR1, "y ~ x + (t || id) + ar1(visit | id)"),
    (AR1, "y ~ x + ar1(visit | id)"),
    (AR1, "y ~ x + (1 | id)"),
    ("y ~ s(t, k=4) + (1 | id) + spread(t + arm)", "y ~ t + (1 | id) + spread(arm)"),
    ("y ~ x + (1 | rater) + ar1(t | id, nugget=True)", "y ~ x + (1 | rater) + ar1(t | id)"),
    ("y ~ x + arma(visit | id, p=2, q=1) + weights(w)", "y ~ x + ar1(visit | id) + weights(w)"),
    ("y ~ x + (1 | rater) + unstructured(visit | id)", "y ~ x + (1 | rater) + exchangeable(id)"),
    ("y ~ x + unstructured(visit | id)", "y ~ x + ar1(visit | id) + spread(C(visit))"),
]


@pytest.mark.parametrize(("full", "null"), PAIRS)
@pytest.mark.parametrize(("test", "method"), [(mt.RLRT, "reml"), (mt.LRT, "ml")])
def test_a_likelihood_ratio_is_the_difference_of_two_fits(full, null, test, method):
    row = mt.vctest(full, DATA, null=null, method=test(draws=5), rng=1).iloc[0]
    larger, smaller = (mt.fit(one, DATA, method=method).deviance for one in (full, null))
    assert row.statistic == pytest.approx(smaller - larger, abs=1e-5)
    assert "failed" not in row.note


def test_f_holds_the_errors_at_the_full_fit():
    formula = "y ~ x + arm + (1 | id) + ar1(t | id) + spread(t) + weights(w)"
    fit = mt.fit(formula, DATA)
    y, fixed = fit._design.response, fit._design.fixed.matrix
    larger, smaller = (y @ dense.residual_former(x, of_fit(fit)) @ y for x in (fixed[:, :2], fixed))
    row = mt.vctest(formula, DATA, drop="arm", method=mt.GeneralizedF(reference="spectral"), rng=1)
    assert row.statistic[0] == pytest.approx(len(y) * (larger / smaller - 1), rel=1e-4)
    assert row.estimate[0] == pytest.approx(fit.coefficients.estimate.iloc[-1], rel=1e-4)
    expected = stats.f.sf((len(y) - 3) * (larger / smaller - 1), 1, len(y) - 3)
    assert row.p_value[0] == pytest.approx(expected, abs=4 * row.p_error[0])
    assert row.reference[0].startswith("spectral at the fitted nuisance")


def test_a_ratio_refers_to_the_residual_variance_that_the_fit_reports():
    formula = "y ~ x + (1 | id) + spread(t)"
    between, within = mt.fit(formula, DATA).variances.estimate
    found = mt.vctest(formula, DATA, drop="(1 | id)", ratio=between / within, method=FEW, rng=1)
    assert found.statistic[0] == pytest.approx(0, abs=1e-5)


def test_weights_keep_the_exact_law():
    scales = np.sqrt(DATA.w)
    by_hand = DATA.assign(y=DATA.y * scales, x=DATA.x * scales, one=scales)
    expected = mt.vctest("y ~ 0 + one + x + (0 + one | id)", by_hand, rng=1)
    found = mt.vctest("y ~ x + (1 | id) + weights(w)", DATA, rng=1)
    assert found.reference[0].startswith("spectral, exact")
    columns = ["estimate", "statistic", "p_value"]
    np.testing.assert_allclose(found[columns], expected[columns], rtol=1e-6)


@pytest.mark.parametrize(("full", "null"), [PAIRS[0], PAIRS[4], PAIRS[7]])
def test_draws_come_from_the_null_fit_and_are_refitted_as_data_would_be(full, null):
    comparison = StructuredComparison.of(ask(full, DATA, {}, null=null), "RLRT", {})
    (sampler, near), contest = comparison.refits().draw.args, comparison.contest
    rows = sampler(np.random.default_rng(1), 4_000)
    fitted = mt.fit(null, DATA)
    white = np.linalg.solve(np.linalg.cholesky(of_fit(fitted)), rows)
    white /= white.std()
    assert np.abs(white @ white.T / 4_000 - np.eye(len(white))).max() < 5.5 / np.sqrt(4_000)

    def deviance(problem, column):
        return best_structured_fit(problem, problem.layout.responses(column[:, None])).deviance

    expected = [deviance(contest.null, one) - deviance(contest.full, one) for one in rows.T[:6]]
    found = contest.of_draws(rows[:, :6], sampler.ratios, near)
    np.testing.assert_allclose(found, expected, atol=5e-3)


def test_the_bootstrap_of_exchangeable_is_the_two_sided_f_test():
    def ratio(statistic):
        return 39 * np.log((9 * statistic + 30) / 39) - 9 * np.log(statistic)

    row = mt.vctest("y ~ exchangeable(g)", dense.one_way(10, 4, 2.2), rng=1).iloc[0]
    assert row.statistic == pytest.approx(ratio(2.2), abs=1e-6)
    expected = np.mean(ratio(stats.f.ppf(np.arange(0.5, 20_000) / 20_000, 9, 30)) >= ratio(2.2))
    assert row.p_value == pytest.approx(expected, abs=4 * row.p_error)


def test_the_mixture_counts_the_errors_among_the_nuisance():
    formula = "y ~ x + (1 | id) + (1 | school) + ar1(visit | id)"
    drop, null = "(1 | id) + (1 | school)", mt.fit("y ~ x + ar1(visit | id)", DATA)
    design, rho = dense.design_of(formula, DATA), null.errors.estimate.item()
    matrix = total(design, [np.zeros((1, 1))] * 2, [rho])
    change = (error_matrix(design.errors, design.n_obs, [rho + 1e-7]) - matrix) / 1e-7
    parts = [dense.term_covariance(part, np.eye(1)) for part in design.components]
    turned = dense.residual_former(design.fixed.matrix, matrix) @ [*parts, change, matrix]
    covariance = np.linalg.inv(np.einsum("aij,bji->ab", turned, turned))
    correlation = covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1])
    law = mt.null_distribution(formula, DATA, drop=drop, method=mt.RLRT(reference="mixture"))
    both = 0.25 + np.arcsin(correlation) / (2 * np.pi)
    expected = stats.chi2.sf(3, 1) / 2 + both * stats.chi2.sf(3, 2)
    assert law.sf(3) == pytest.approx(expected, rel=1e-4)


def test_the_default_table_has_a_row_for_each_estimated_term():
    formula = "y ~ x + (1 | id) + weights(w) + spread(t + arm) + ar1(visit | id)"
    table = mt.vctest(formula, DATA, method=FEW, rng=1)
    assert table.term.tolist() == ["(1 | id)", "spread(t + arm)", "ar1(visit | id)"]
    assert table.hypothesis[1:].tolist() == ["error variances are equal", "errors are uncorrelated"]
    assert table.estimate[2] == pytest.approx(mt.fit(formula, DATA).errors.estimate.iloc[-1], 1e-4)
    assert np.isnan(table.estimate[1])


@pytest.mark.parametrize(
    ("term", "reference"),
    [
        ("ar1(visit | id)", "mixture: chi2(1)"),
        ("spread(t + arm)", "mixture: chi2(2)"),
        ("exchangeable(id)", "mixture: chi2(1)"),
        ("arma(visit | id, p=2)", "mixture: chi2(2)"),
        ("unstructured(visit | id)", "mixture: chi2(20)"),
        ("spread(I(row < 20))", "bootstrap"),
        ("ar1(t | id)", "bootstrap"),
        ("ar1(I(2 * visit) | id)", "bootstrap"),
        ("ar1(visit | id, nugget=True)", "bootstrap"),
        ("arma(visit | id, p=1, q=1)", "bootstrap"),
    ],
)
def test_a_large_design_takes_the_chi_square_only_where_it_is_the_law(term, reference):
    data = visits(1, subjects=300, missed=0)
    assert mt.null_distribution(f"y ~ x + {term}", data, drop=term).reference == reference


def test_the_chi_square_for_terms_that_can_cancel_has_a_note():
    method = mt.RLRT(reference="mixture")
    table = mt.vctest("y ~ arma(visit | id, p=1, q=1)", DATA, method=method)
    assert "can cancel" in table.note[0]


@pytest.mark.parametrize(
    ("drop", "method", "message"),
    [
        ("ar1(t | id)", mt.RLRT(reference="mixture"), "a correlation of 0 is a boundary"),
        ("(1 | id)", mt.RLRT(reference="spectral"), "only for smooths and fixed effects"),
        ("(1 | id)", mt.RLRT(reference="pseudo"), "cannot allow for ar1(t | id)"),
        ("(1 | id)", mt.LRT(smoothing="gcv"), "cannot allow for ar1(t | id)"),
        ("ar1(t | id)", "f", "not an error term. Methods that can: rlrt, lrt."),
        ("(1 | id)", "sst", "sst cannot allow for ar1(t | id). Methods that can: rlrt, lrt, f."),
    ],
)
def test_what_cannot_take_the_errors_refuses(drop, method, message):
    with pytest.raises(mt.MixtestError, match=re.escape(message)):
        mt.vctest("y ~ x + (1 | id) + ar1(t | id)", DATA, drop=drop, method=method)


def test_workers_and_row_order_change_no_draw():
    method, question = mt.RLRT(draws=600), {"drop": "(0 + t | id)", "rng": 1}
    first = mt.null_distribution(AR1, DATA, method=method, **question).rvs(600)
    other = mt.null_distribution(AR1, DATA.sort_index(), method=method, n_jobs=2, **question)
    np.testing.assert_allclose(other.rvs(600), first, atol=1e-3)


def test_heavy_tails_are_noted_for_a_test_of_the_spread():
    rng = np.random.default_rng(0)
    data = {"x": rng.random(3_000), "y": rng.standard_t(10, 3_000)}
    assert "equal variances rejects too often" in mt.vctest("y ~ spread(x)", data).note[0]
    data["y"] = rng.normal(size=3_000) * np.exp(2 * data["x"])
    assert mt.vctest("y ~ spread(x)", data).note[0] == ""


def test_a_spread_that_the_formula_allows_for_is_not_warned_of():
    data = visits(2, subjects=200, missed=0)
    rng, question = np.random.default_rng(0), {"drop": "(0 + visit | id)", "method": FEW, "rng": 1}
    data["y"] = rng.normal(size=200)[data.id] + rng.normal(size=1200) * np.exp(0.3 * data.visit)
    terms = ["ar1(visit | id)", "spread(visit)", "weights(exp(-0.6 * visit))"]
    notes = [mt.vctest(f"y ~ (visit | id) + {term}", data, **question).note[0] for term in terms]
    assert ["spread changes with visit" in note for note in notes] == [True, False, False]
    assert not any("not normal" in note for note in notes[1:])


def test_no_refit_fails_where_a_nugget_stands_in_for_an_intercept():
    formula, method = (
        "distance ~ age * Sex + ar1(age | Subject, nugget=True)",
        mt.GeneralizedF(draws=500),
    )
    row = mt.vctest(formula, mt.datasets.load("orthodont"), drop="age:Sex", method=method, rng=1)
    assert "failed" not in row.note[0] and row.p_value[0] < 0.05


def test_a_random_intercept_as_the_null_of_exchangeable_is_refused_with_advice():
    with pytest.raises(mt.MixtestError, match=r"Write exchangeable\(id\) in both"):
        mt.vctest("y ~ exchangeable(id)", DATA, null="y ~ (1 | id)")
