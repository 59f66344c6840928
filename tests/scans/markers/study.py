"""A small simulated study, and the calls that the scan's tests share."""

from functools import cache

import numpy as np
import pandas as pd
from bed_reader import to_bed

import mixtest as mt

FORMULA = "logsbp ~ sex + bmi + s(age, k=8) + s(age, by=marker, k=8) + (1 | family)"
DROP = "s(age, by=marker, k=8)"
SIZE = {"people": 601, "families": 120}
PLAIN = "logsbp ~ marker + age"


@cache
def study(markers=6, **options):
    return mt.datasets.simulate_family_study(
        markers, **{**SIZE, "frequencies": (0.1, 0.5), "rng": 3, **options}
    )


def scan(people, markers, formula=FORMULA, **options):
    return mt.scan_markers(
        formula, people, markers=markers, **{"id": "person", "rng": 1, **options}
    )


@cache
def usual():
    return scan(*study())


def with_weights(people):
    """Weights `w` over two orders of magnitude, which follow age, and errors that follow them."""
    rng = np.random.default_rng(5)
    w = np.exp(rng.uniform(-1.5, 1.5, len(people)) + (people.age - 50) / 25)
    return people.assign(w=w, logsbp=people.logsbp + 0.2 * rng.normal(size=len(w)) / np.sqrt(w))


def relationship(people):
    """Twice the kinship in nuclear families: a half, except between the two parents."""
    family, child = people.family.to_numpy(), people.father.notna().to_numpy()
    matrix = 0.5 * ((family[:, None] == family) & (child[:, None] | child))
    np.fill_diagonal(matrix, 1)
    return pd.DataFrame(matrix, people.person, people.person)


def assert_same(table, other, tolerance=1e-6):
    for column in ("statistic", "p_value"):
        np.testing.assert_allclose(table[column], other[column], rtol=tolerance)


def write_bed(path, dosages, ids=None):
    ids = dosages.index if ids is None else ids
    to_bed(path, dosages.to_numpy(copy=True), {"iid": list(ids), "sid": list(dosages.columns)})
    return path
