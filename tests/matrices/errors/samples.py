"""Planned visits with every kind of time, and the error terms that are estimated."""

import numpy as np
import pandas as pd

from tests.dense import design_of

ESTIMATED = [
    "spread(x)",
    "ar1(t | id)",
    "ar1(t | id, nugget=True)",
    "arma(t | id, p=1, q=1)",
    "exchangeable(id)",
    "unstructured(t | id)",
]


def _visits():
    rng, subject, t = np.random.default_rng(0), np.repeat(range(12), 4), np.tile(range(4), 12)
    x, y = rng.normal(size=(2, len(t)))
    table = pd.DataFrame({"id": subject, "t": t, "x": x, "y": y, "w": rng.uniform(1, 3, len(t))})
    return table.assign(
        sex=np.where(subject < 6, "f", "m"),
        visit=[f"week {one}" for one in t],
        span=pd.to_timedelta(7 * t, "D"),
        day=pd.Timestamp("2024-02-20") + pd.to_timedelta(7 * t, "D"),
    )


VISITS = _visits()


def errors_of(terms, data=VISITS, **scope):
    return design_of(f"y ~ {terms}", data, **scope).errors
