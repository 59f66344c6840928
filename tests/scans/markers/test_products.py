"""A marker's cross-products against dense linear algebra."""

import numpy as np
import pytest

from tests.scans.markers.study import FORMULA, scan, study, usual, with_weights


@pytest.mark.parametrize("weighted", [False, True])
def test_products_are_those_of_the_dense_matrices(weighted):
    people = with_weights(study()[0])
    found = scan(people, study()[1], f"{FORMULA} + weights(w)") if weighted else usual()
    errors = np.diag(1 / people.w) if weighted else np.eye(len(people))
    design, products = found._design, found._test.products
    curve, family = (part.matrix().toarray() for part in (design.components[0], design.random[0]))
    ratios = list(found.nuisance.values())
    covariance = errors + ratios[0] * curve @ curve.T + ratios[1] * family @ family.T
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
