"""Simulated data for moment fits, and the call that fits them."""

import numpy as np
import pandas as pd

import mixtest as mt
from tests.methods.score import dense
from tests.methods.score.samples import DATA


def fit(formula, data=DATA, **options):
    context = {"KINSHIP": dense.KINSHIP}
    return mt.fit(formula, data, method="moments", rng=1, context=context, **options)


def growth(subjects, seed=0):
    """Simulated skewed effects of variances 4 and 1, and gamma errors of kurtosis 6."""
    generator, subject = np.random.default_rng(seed), np.repeat(np.arange(subjects), 6)
    t, effects = (
        generator.uniform(-1, 1, len(subject)),
        generator.exponential(size=(2, subjects)) - 1,
    )
    y = 2 * effects[0, subject] + t * effects[1, subject] + np.sin(3 * t)
    errors = (generator.gamma(2, size=len(t)) - 2) / np.sqrt(2)
    return pd.DataFrame({"id": subject, "t": t, "y": y + errors})
