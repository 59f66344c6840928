"""Simulated subjects whose errors are correlated in time, or spread out with it."""

import numpy as np
import pandas as pd

from benchmarks.calibration.noise import noise


def subjects(
    generator: np.random.Generator,
    count: int,
    *,
    visits: int = 6,
    planned: bool = True,
    correlation: float = 0.0,
    nugget: float = 0.0,
    spread: float = 0.0,
    kind: str = "normal",
    subject_spread: float = 0.0,
    intercept: float = 0.0,
    slope: float = 0.0,
    dropout: float = 0.0,
) -> pd.DataFrame:
    """Two arms, seen at the times 0, 1, 2, ... or at uniformly random ones in that range.

    Errors have the `correlation` at a lag of 1, and the standard deviation exp(`spread` t). The
    share `nugget` of their variance is independent. `intercept` and `slope` are standard
    deviations, and `subject_spread` is that of the subjects' log standard deviations. After each
    visit, the share `dropout` leaves.
    """
    shape = (count, visits)
    t = np.tile(np.arange(visits, dtype=float), (count, 1))
    if not planned:
        t = np.sort(generator.uniform(0, visits - 1, shape), axis=1)
    errors = noise(generator, kind, shape)
    for visit, decay in enumerate(correlation ** np.diff(t, axis=1).T, 1):
        errors[:, visit] = decay * errors[:, visit - 1] + np.sqrt(1 - decay**2) * errors[:, visit]
    if nugget:
        errors = np.sqrt(1 - nugget) * errors + np.sqrt(nugget) * generator.standard_normal(shape)
    if subject_spread:
        errors *= np.exp(subject_spread * generator.standard_normal((count, 1)))
    effects = generator.standard_normal((2, count, 1))
    y = 1 + t + intercept * effects[0] + slope * effects[1] * t + errors * np.exp(spread * t)
    subject, visit = np.indices(shape)
    seen = visit < (generator.geometric(dropout, (count, 1)) if dropout else visits)
    columns = {
        "y": y,
        "t": t,
        "id": subject,
        "visit": visit,
        "arm": np.where(subject % 2, "a", "b"),
    }
    return pd.DataFrame({name: values[seen] for name, values in columns.items()})
