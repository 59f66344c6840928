"""The scan by rlrt, and what vctest says of each of its outcomes."""

import numpy as np
import pandas as pd

import mixtest as mt
from tests.methods.elr.dense import GENES, MODEL
from tests.scans.outcomes import samples
from tests.scans.outcomes.samples import OUTCOMES


def scan(data, drop=GENES, formula=MODEL, **options):
    return samples.scan(data, drop, formula, **{"method": "rlrt"} | options)


def one_by_one(data, drop=GENES, formula=MODEL, outcomes=OUTCOMES, **options):
    options |= {"drop": drop, "method": mt.RLRT(reference="spectral"), "checks": False, "rng": 1}
    return pd.concat([mt.vctest(f"{name} {formula}", data, **options) for name in outcomes])


def with_gaps(data):
    """y1 and y2 lack the same rows, and y3 others."""
    row = np.arange(len(data))
    gaps = {"y1": row % 5 == 0, "y2": row % 5 == 0, "y3": row % 7 == 1}
    return data.assign(**{name: data[name].mask(gap) for name, gap in gaps.items()})
