"""A simulated table whose subjects differ by more than a line."""

import numpy as np

from tests.dense import simulated

DATA = simulated(groups=10, most=24, seed=1)
DATA["y"] += 1.5 * np.random.default_rng(1).normal(size=10)[DATA.id] * np.cos(2 * DATA.t) - DATA.x
CURVE = 's(t, id, bs="fs", knots=[1, 2])'
CURVES = f"y ~ t + {CURVE}"
