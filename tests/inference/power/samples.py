"""Planned studies, and the call that gives their power."""

import numpy as np
import pandas as pd
from scipy import stats

import mixtest as mt

GROUPS = pd.DataFrame({"g": np.repeat(range(10), 5), "t": np.random.default_rng(1).random(50)})
PLAN = pd.DataFrame({"id": np.arange(96) // 4, "t": np.tile([0.0, 1, 2, 3], 24)}).assign(
    arm=lambda d: d.id % 2, time=lambda d: d.t + d.id / 24
)


def power(formula, data, **arguments):
    return mt.power(formula, data, **{"draws": 1_000, "rng": 1} | arguments).iloc[0]


def trial(subjects, visits=4):
    """Alternating arms, with the same visits for all."""
    ids = np.arange(subjects * visits) // visits
    arms = np.where(ids % 2, "b", "a")
    return pd.DataFrame({"id": ids, "t": np.tile(np.arange(visits), subjects), "arm": arms})


def sample_size(formula, data, **arguments):
    return mt.sample_size(formula, data, **{"units": "id", "rng": 1} | arguments)


def f_power(shift, degrees, count=1, alpha=0.05):
    return stats.ncf.sf(stats.f.isf(alpha, count, degrees), count, degrees, shift)
