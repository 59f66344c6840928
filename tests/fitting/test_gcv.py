"""The ratios that GCV chooses, against a grid of dense fits."""

import numpy as np

from mixtest.fitting.gcv import spline_fit
from tests.methods.score import dense
from tests.methods.score.samples import DATA, MEAN


def test_gcv_ratios_beat_a_grid_of_dense_fits():
    design = dense.design_of(MEAN, DATA)

    def criterion(ratios):
        rough = np.eye(len(DATA)) - dense.hat(design, ratios)
        return ((rough @ DATA.y) ** 2).sum() / np.trace(rough) ** 2

    best, grid = spline_fit(design).ratios, 10.0 ** np.arange(-2, 7)
    near = [best * [1.01, 1], best * [0.99, 1], best + np.array([0, 0.01])]
    assert criterion(best) < min(map(criterion, near + [(a, b) for a in grid for b in grid]))
