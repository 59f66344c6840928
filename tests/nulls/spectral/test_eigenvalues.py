"""The eigenvalues against the dense ones, and their merging."""

import numpy as np
import pytest

from mixtest.nulls.spectral import eigenvalues as spectrum
from tests import dense
from tests.nulls.spectral.samples import form_of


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
    unit = np.eye(model.reduction.reduced.parameters)[min(comparison.hypothesis.tested_places)]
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
