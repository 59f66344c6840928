"""Trials whose arms are seen at random times or on schedules."""

import numpy as np
import pandas as pd

from benchmarks.calibration.designs.tang import scheduled
from tests.fitting.kernel.samples import trial

DATA = trial(subjects=60)
SCHEDULED = DATA.assign(t=DATA.index % 4 * 0.3)
APART, BIAS = "seen at different times", "smoother's bias"


def sample(seed, schedule="different schedules", family="gaussian", **design):
    return scheduled(np.random.default_rng(seed), schedule, family, **design)


def planned(seed, first, second, curve, effect=np.zeros_like, subjects=60, noise=0.5):
    """Two arms, whose visit times are lists, or functions of a generator."""
    rng = np.random.default_rng(seed)
    times = [plan(rng) if callable(plan) else plan for plan in [first, second] * subjects]
    t, ids = np.concatenate(times, dtype=float), np.repeat(range(len(times)), [*map(len, times)])
    y = curve(t) + ids % 2 * effect(t) + rng.normal(size=len(times))[ids]
    y += noise * rng.normal(size=len(t))
    return pd.DataFrame(
        {
            "y": y,
            "t": t,
            "id": ids,
            "arm": np.where(ids % 2, "b", "a"),
            "x": rng.normal(size=len(t)),
        }
    )


def peak(t):
    return 3 * t * np.exp(1 - t)
