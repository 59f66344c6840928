"""The efficient score against matrices of rows by rows."""

import numpy as np
from numpy.testing import assert_allclose
from scipy import optimize

from benchmarks.calibration.studies import size_outcomes
from mixtest.fitting.gaussian.comparison import GaussianComparison
from mixtest.scans.outcomes.rlrt.fits import BatchFits
from mixtest.scans.outcomes.rlrt.scores import Scores, whitened
from mixtest.verbs.question import ask
from tests.methods.elr.dense import GENES, MODEL, same, twin_matrices, twins


def scores_of(formula, data, drop, names):
    hypothesis = ask(f"{names[0]} {formula}", data, {}, drop=drop)
    comparison = GaussianComparison.of(hypothesis, "RLRT", {})
    return Scores(BatchFits.of(comparison, data[names].to_numpy()))


def projection(covariance, fixed):
    inverse = np.linalg.inv(covariance)
    return inverse - inverse @ fixed @ np.linalg.solve(fixed.T @ inverse @ fixed, fixed.T @ inverse)


def test_degrees_and_patterns_follow_their_definitions():
    data = twins(1, outcomes=2)
    scores = scores_of(MODEL, data, GENES, ["y0", "y1"])
    genes, *others = twin_matrices(data)
    model, fixed = scores.fits.comparison.model, np.c_[np.ones(len(data)), data.x, data.t]
    for outcome in range(2):
        ratios = model.ratio_matrices(scores.fits.null[outcome])
        p = projection(others[1] + ratios[1].item() * others[0], fixed)
        gram = np.array([[np.trace(p @ a @ p @ b) for b in (genes, *others)] for a in others])
        efficient = genes - np.tensordot(np.linalg.solve(gram[:, 1:], gram[:, 0]), others, 1)
        values = np.linalg.eigvals(p @ efficient).real
        counts = scores.degrees()[outcome]
        matched = np.array([1, -1]) / counts
        for power in (3, 4):
            assert_allclose(
                counts @ matched**power / (counts @ matched**2) ** (power / 2),
                (values**power).sum() / (values**2).sum() ** (power / 2),
                rtol=1e-3,
            )
        moved = efficient @ p @ scores.fits.rows[:, outcome]
        pattern = scores.patterns()[:, outcome]
        scale = (pattern @ moved) / (moved @ p @ moved)
        assert_allclose(pattern / scale, p @ moved, atol=1e-9)
        white = whitened(pattern / scale, model.reduction.components, ratios)
        assert_allclose(white @ white, moved @ p @ moved)


def test_a_balanced_design_has_the_degrees_of_its_analysis_of_variance():
    data = size_outcomes.nested(np.random.default_rng(1), (10, 3, 2), (0, 1e4), count=3)
    scores = scores_of("~ (1 | a) + (1 | b)", data, "(1 | a)", ["null0", "null1", "null2"])
    # The derivatives of a dense term are taken two hundredths of a standard error from its fit.
    assert_allclose(scores.degrees(), [[9, 20]] * 3, rtol=0.01)


def test_the_unbounded_statistic_is_near_that_of_a_free_search():
    data = size_outcomes.twins(np.random.default_rng(3), 100, (0, 0), count=2, real=2)
    formula, genes = f"~ {size_outcomes.GENES} + (1 | pair)", size_outcomes.GENES
    scores = scores_of(formula, data, genes, ["real0", "real1"])
    pair, ones = same(data.pair), np.ones((200, 1))
    matrices = [pair, np.maximum(pair * np.where(data.zygosity == "MZ", 1, 0.5), np.eye(200))]

    def deviance(ratios, y):
        covariance = np.eye(200) + np.tensordot(ratios, matrices[: len(ratios)], 1)
        mean = np.log(np.linalg.solve(covariance, ones).sum())
        squares = y @ projection(covariance, ones) @ y
        return np.linalg.slogdet(covariance)[1] + mean + 199 * np.log(squares)

    bounded = np.flatnonzero(scores.fits.full[:, 1] < 1e-9)
    assert len(bounded)
    for outcome in bounded:
        y = scores.fits.rows[:, outcome]
        null, full = (optimize.minimize(deviance, [1.0] * k, (y,)).fun for k in (1, 2))
        statistic, found = scores.fits.statistic[outcome], scores.unbounded()[outcome]
        assert abs(found - (null - full)) < 0.2 * (null - full - statistic)
