"""The compiled loops against dense linear algebra."""

import numpy as np
import pytest

from mixtest.compiled import compiled
from mixtest.scans.markers.loops import fill_in
from mixtest.scans.markers.statistics import reml_gains
from mixtest.scans.markers.tridiagonal import spectra_with_squares
from tests.scans.markers.study import study, usual


def test_products_are_those_of_the_dense_matrices():
    found = usual()
    design, products = found._design, found._test.products
    curve, family = (part.matrix().toarray() for part in (design.components[0], design.random[0]))
    ratios = list(found.nuisance.values())
    covariance = np.eye(design.n_obs) + ratios[0] * curve @ curve.T + ratios[1] * family @ family.T
    precision, fixed = np.linalg.inv(covariance), design.fixed.matrix[:, :4]
    weighted = precision @ fixed
    projection = precision - weighted @ np.linalg.solve(fixed.T @ weighted, weighted.T)
    response = design.response / np.sqrt(design.response @ projection @ design.response)
    dosages = study()[1].to_numpy(float)
    grams, crosses = products(np.ascontiguousarray(dosages[products.order]))
    smooth = design.smooths[1]
    for marker, gram, cross in zip(dosages.T, grams, crosses, strict=True):
        columns = marker[:, None] * smooth.basis.penalised(smooth.t)
        expected = columns.T @ projection @ columns
        np.testing.assert_allclose(gram[2:, 2:], expected, atol=1e-9 * expected.max())
        np.testing.assert_allclose(cross[2:], columns.T @ projection @ response, rtol=1e-6)


@pytest.mark.parametrize(("size", "rank"), [(1, 1), (2, 2), (12, 0), (12, 3), (37, 37)])
def test_spectra_are_those_of_a_full_decomposition(size, rank):
    generator = np.random.default_rng(size)
    roots = generator.standard_normal((20, size, rank)) / np.arange(1, rank + 1) ** 2
    matrices = roots @ roots.mT
    vectors = (roots @ generator.standard_normal((20, rank, 1)))[..., 0]
    vectors[0] = 0
    spectra, squares = spectra_with_squares(matrices, vectors)
    values, axes = np.linalg.eigh(matrices)
    np.testing.assert_allclose(spectra, values[:, ::-1], atol=1e-12)
    np.testing.assert_allclose(squares, (vectors[:, None] @ axes)[:, 0, ::-1] ** 2, atol=1e-10)


def test_the_ratio_is_the_best_of_a_fine_grid():
    generator = np.random.default_rng(1)
    rho = np.tile(np.arange(1.0, 11) ** -4, (300, 1))
    # Sparse large coordinates give the likelihood several peaks.
    parts = generator.chisquare(1, rho.shape) * np.where(generator.random(rho.shape) < 0.15, 30, 1)
    totals, gains = parts.sum(axis=1) + 80, np.empty(300)
    compiled(reml_gains)(rho, parts * rho, totals, np.full(300, 90.0), gains)
    moved = np.outer(np.r_[0, np.geomspace(1e-4, 1e8, 20_000)], rho[0])
    gained = parts @ (moved / (1 + moved)).T
    best = (90 * np.log(totals[:, None] - gained) + np.log1p(moved).sum(axis=1)).argmin(axis=1)
    np.testing.assert_allclose(gains, gained[np.arange(300), best], rtol=2e-3)


@pytest.mark.parametrize("centred", [True, False])
def test_missing_genotypes_take_the_mean(centred):
    read = np.array([[0, 2, 1], [1, 2, 1], [np.nan, 1.5, 1], [0, 2, 0]])
    dosages, summary = np.empty((4, 3)), np.empty((3, 3))
    compiled(fill_in)(read, centred, dosages, summary)
    mean = np.nanmean(read, axis=0)
    filled = np.where(np.isnan(read), mean, read)
    np.testing.assert_allclose(dosages, filled - centred * mean)
    np.testing.assert_allclose(summary, [[1, 0, 0], [1, 0.5, 1], 4 * filled.var(axis=0)])
