"""The fixed columns and the clusters that empirical likelihood sees in a model."""

import numpy as np
import pandas as pd
import pytest

from tests.methods.elr.dense import Dense, same, twins
from tests.methods.elr.samples import row


def test_a_smooth_beside_the_variance_is_its_unpenalised_basis():
    data = twins(5)
    knots = np.quantile(data.t, [1 / 3, 2 / 3]).tolist()
    smooth = row("y0 ~ s(t, k=2) + (1 | pair)", data, "(1 | pair)")
    basis = row(f"y0 ~ bs(t, knots={knots}) + (1 | pair)", data, "(1 | pair)")
    assert smooth.statistic == pytest.approx(basis.statistic)


def test_crossing_inside_many_sites_leaves_clusters():
    site, rater, item = np.indices((40, 2, 3)).reshape(3, -1)
    data = pd.DataFrame({"site": site, "rater": rater, "item": item})
    data["y0"] = np.random.default_rng(0).normal(size=240)
    matrices = [same(data.site, data.rater), same(data.site, data.item), np.eye(240)]
    found = row("y0 ~ (1 | site:rater) + (1 | site:item)", data, "(1 | site:rater)", variance=0.1)
    dense = Dense.of(data, matrices, fixed=(), clusters="site")
    assert found.statistic == pytest.approx(dense.closed(0.1))
