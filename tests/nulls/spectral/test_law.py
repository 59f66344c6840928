"""The spectral law against exact F tests, dense eigenvalues and brute force."""

import numpy as np
import pytest
from scipy import stats

import mixtest as mt
from mixtest.compiled import compiled
from mixtest.fitting.gaussian.comparison import Comparison
from mixtest.methods.likelihood.base import spectral_form
from mixtest.nulls.bootstrap import bootstrap_law
from mixtest.nulls.spectral import eigenvalues as spectrum
from mixtest.nulls.spectral.chi_square_draws import chi_squares, squared_pairs
from mixtest.nulls.spectral.form import peaks
from mixtest.nulls.spectral.law import SpectralLaw
from mixtest.verbs.question import ask
from mixtest.workers import Run
from tests import dense

DATA = dense.simulated(groups=15)


def form_of(formula, kind, data=DATA, **question):
    comparison = Comparison.of(
        ask(formula, data, {"K": dense.kinship(len(data))}, **question), kind
    )
    return comparison, spectral_form(comparison, comparison.null_fit.ratios)


@pytest.mark.parametrize("p_value", [0.2, 1e-3, 1e-12])
@pytest.mark.parametrize(("groups", "size"), [(2, 2), (6, 5), (2000, 3)])
def test_one_way_p_values_are_those_of_the_anova(groups, size, p_value):
    degrees = (groups - 1, groups * (size - 1))
    data = dense.one_way(groups, size, stats.f.isf(p_value, *degrees))
    table = mt.vctest("y ~ (1 | g)", data, method=["rlrt", "lrt", "f"], rng=1)
    assert (table.p_error < 0.04 * p_value).all()
    assert (np.abs(table.p_value - p_value) < 4 * table.p_error).all()


def test_a_positive_ratio_is_the_two_sided_anova_test():
    data, ratio = dense.one_way(8, 5, 40.0), 1.5
    table = mt.vctest("y ~ (1 | g)", data, ratio=ratio, method=["rlrt", "f"], rng=1)

    def statistic(f):
        f = np.maximum(f, 1e-300)
        free = 39 * np.log((7 * f + 32) / 39) - 7 * np.log(f)
        least = 1 / (1 + 5 * ratio)
        bound = 39 * np.log((7 * f + 32) / (7 * f / least + 32)) + 7 * np.log(1 / least)
        return np.where(f > least, free, bound)

    observed = 40 / (1 + 5 * ratio)
    assert table.statistic[0] == pytest.approx(statistic(observed))
    quantiles = stats.f.ppf(np.linspace(0, 1, 400_001)[1:-1], 7, 32)
    exact = [np.mean(statistic(quantiles) >= statistic(observed)), stats.f.sf(observed, 7, 32)]
    assert (np.abs(table.p_value - exact) < 4 * table.p_error).all()


@pytest.mark.parametrize(
    ("right", "drop"),
    [
        ("x + (1 + t || id)", "(0 + t | id)"),
        ("(1 | id) + (1 | rater)", "(1 | id)"),
        ("x + (1 | school/id)", "(1 | school)"),
        ("s(t, k=5) + (1 + x | id)", "s(t)"),
    ],
)
def test_eigenvalues_are_the_dense_ones(right, drop):
    comparison, form = form_of(f"y ~ {right}", "LRT", drop=drop)
    model, fixed = comparison.model, comparison.hypothesis.full.fixed.matrix
    parts = model.reduction.components
    covariance = dense.covariance(
        parts, model.ratio_matrices(comparison.null_fit.ratios), len(fixed)
    )
    unit = np.eye(model.reduction.reduced.parameters)[comparison.tested[0]]
    tested = dense.covariance(parts, model.ratio_matrices(unit), len(fixed)) - np.eye(len(fixed))
    formers = dense.residual_former(fixed, covariance), np.linalg.inv(covariance)
    for found, former in zip((form.rho, form.phi), formers, strict=True):
        expected = np.sort(np.linalg.eigvals(former @ tested).real)
        expected = expected[expected > 1e-9 * expected[-1]]
        np.testing.assert_allclose(np.repeat(found.values, found.counts), expected, rtol=1e-6)


def test_merging_eigenvalues_keeps_the_law(monkeypatch):
    data = dense.simulated(groups=400)
    laws = []
    for largest in (10**4, 50):
        monkeypatch.setattr(spectrum, "_LARGEST_EIGENPROBLEM", largest)
        monkeypatch.setattr(spectrum, "_MOST_DISTINCT", largest)
        rho = form_of("y ~ x + (0 + t | id)", "RLRT", data)[1].rho
        laws.append([rho.counts @ rho.values**power for power in (0, 1, 2)])
    np.testing.assert_allclose(*laws, rtol=0.006)  # a merge of width w moves squares by w^2 / 12


@pytest.mark.parametrize(
    ("kind", "right", "question"),
    [
        ("RLRT", "s(t, k=6)", {"null": "y ~ t"}),
        ("F", "s(t, k=6)", {"drop": "s(t)"}),
        ("LRT", "x + (1 | id)", {"null": "y ~ 1"}),
        ("LRT", "x + (1 | id)", {"ratio": 0.7}),
        ("F", "x + t", {"drop": "t"}),
        ("RLRT", "(1 | gr(row, cov=K))", {}),
    ],
)
def test_the_spectral_law_is_that_of_refitting(kind, right, question):
    comparison, form = form_of(f"y ~ {right}", kind, DATA.assign(row=range(len(DATA))), **question)
    refitted = bootstrap_law(comparison.contest, comparison.null_fit.ratios).sample(
        4000, Run.start(1)
    )
    drawn = SpectralLaw(form, False).sample(40_000, Run.start(2))
    assert stats.ks_2samp(refitted.round(3), drawn.round(3)).pvalue > 0.001


@pytest.mark.parametrize(("kind", "null"), [("RLRT", "y ~ t"), ("F", "y ~ 1"), ("LRT", "y ~ 1")])
def test_importance_sampling_agrees_with_plain_draws(kind, null):
    law = SpectralLaw(form_of("y ~ s(t, k=8)", kind, null=null)[1], False)
    critical = law.critical_value(5e-4, None, Run.start(1))
    assert np.sum(law.sample(10**6, Run.start(2)) >= critical) == pytest.approx(500, abs=4 * 23)


def test_the_compiled_peaks_match_their_plain_twin():
    centres = np.random.default_rng(1).uniform(-3, 15, 200)
    values = -((np.arange(12)[:, None] - centres) ** 2)
    best, place = np.empty((2, 200))
    compiled(peaks)(values, best, place)
    rows = values.argmax(axis=0)
    inside = (rows > 2) & (rows < 11)
    np.testing.assert_allclose(place, np.where(inside, centres, rows))
    np.testing.assert_allclose(best, np.where(inside, 0, values.max(axis=0)), atol=1e-12)


def test_single_precision_draws_are_independent_chi_squares():
    draws = chi_squares(
        np.random.default_rng(1), np.array([1, 1, 1, 7, 1000, 0]), 100_000, np.float32
    )
    for row, degrees in zip(draws, (1, 1, 1, 7, 1000), strict=False):
        assert stats.kstest(row, stats.chi2(degrees).cdf).pvalue > 0.001
    assert stats.kstest(draws[:4].sum(axis=0), stats.chi2(10).cdf).pvalue > 0.001


def test_a_p_value_past_underflow_is_a_noted_bound_with_its_logarithm():
    row = mt.vctest("y ~ (1 | g)", dense.one_way(3, 400, 3000.0), rng=1).iloc[0]
    assert row.p_value > 0 and "upper bound" in row.note
    # With two numerator degrees of freedom, F's tail has a closed form.
    assert row.log10_p == pytest.approx(-1197 / 2 * np.log10(1 + 2 * 3000 / 1197), abs=0.5)


def test_the_compiled_pairs_match_their_plain_twin():
    radii, angles = np.random.default_rng(1).integers(-(2**31), 2**31, (2, 5000), dtype=np.int32)
    radii[:3] = 0, 1, 2**31 - 1
    found = np.empty((2, 5000), dtype=np.float32)
    compiled(squared_pairs)(radii, angles, *found)
    radius, sine = -np.log(((radii & 0x7FFFFFFF) + 0.5) / 2**31), np.sin(angles * np.pi / 2**32)
    np.testing.assert_allclose(found, radius * [1 + sine, 1 - sine], atol=1e-5)
