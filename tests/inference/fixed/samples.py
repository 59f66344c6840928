"""Simulated designs for the tables of fixed effects."""

import numpy as np
import pandas as pd


def trial(seed=0, subjects=30):
    """Three unequal arms at four visits, a quarter of them missed, with raters and weights."""
    rng = np.random.default_rng(seed)
    subject, visit = np.indices((subjects, 4)).reshape(2, -1)
    arm = rng.choice(["a", "b", "c"], subjects, p=[0.5, 0.3, 0.2])
    arm[:3] = ["a", "b", "c"]
    data = pd.DataFrame({"id": subject, "visit": [f"v{v}" for v in visit], "t": visit * 1.0})
    data = data.assign(
        arm=arm[subject],
        x=rng.normal(2, 1, subjects)[subject].round(2),
        rater=rng.integers(0, 6, len(subject)),
        w=rng.integers(1, 4, len(subject)),
    )
    y = rng.normal(size=subjects)[subject] + rng.normal(size=subjects)[subject] * 0.5 * visit
    y = y + rng.normal(size=6)[data.rater] * 0.7 + rng.normal(size=len(subject))
    data["y"] = (y + 0.4 * visit * (data.arm == "b") + 0.5 * data.x).round(2)
    return data[(subject < 3) | (rng.random(len(subject)) > 0.25)].reset_index(drop=True)


def split_plot(shape=(3, 4, 3), seed=0):
    """Levels of `a`, whole plots of each, and levels of `b`; and the classical F tests by term."""
    rng = np.random.default_rng(seed)
    y = rng.normal(size=shape) + 3 * rng.normal(size=shape[:2])[:, :, None]
    a, replicate, b = np.indices(shape).reshape(3, -1)
    data = pd.DataFrame({"y": y.ravel(), "a": a.astype(str), "plot": a * shape[1] + replicate})
    data = data.assign(a="a" + data.a, b=[f"b{level}" for level in b])

    def mean(*axes):
        return y.mean(axis=axes, keepdims=True) + 0 * y

    whole, within = shape[0] * (shape[1] - 1), shape[0] * (shape[1] - 1) * (shape[2] - 1)
    plots = ((mean(2) - mean(1, 2)) ** 2).sum() / whole
    errors = ((y - mean(2) - mean(1) + mean(1, 2)) ** 2).sum() / within
    parts = {
        "a": (mean(1, 2) - y.mean(), shape[0] - 1, whole, plots),
        "b": (mean(0, 1) - y.mean(), shape[2] - 1, within, errors),
        "a:b": (
            mean(1) - mean(1, 2) - mean(0, 1) + y.mean(),
            (shape[0] - 1) * (shape[2] - 1),
            within,
            errors,
        ),
    }
    return data, {
        term: (count, degrees, (effect**2).sum() / count / square)
        for term, (effect, count, degrees, square) in parts.items()
    }
