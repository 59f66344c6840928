"""Simulated twins and families, whose genes are handed down without the package's matrices."""

import numpy as np
import pandas as pd

# A couple's two sons marry two sisters, whose parents are not measured. One son has MZ twins and a
# third child; the other has two children, and one more by a second wife. -1 is unknown.
_PARENTS = np.array(
    [*[(-1, -1)] * 5, *[(0, 1)] * 2, *[(2, 3)] * 2, *[(5, 7)] * 3, *[(6, 8)] * 2, (6, 4)]
)
_TWINS, _UNMEASURED = (9, 10), (2, 3)
_HOUSES = np.array([0, 0, 3, 3, 4, 1, 2, 1, 2, 1, 1, 1, 2, 2, 4])


def twins(generator: np.random.Generator, pairs: int, additive: float) -> pd.DataFrame:
    """Half of the pairs are MZ. The errors have the variance 1."""
    pair = np.arange(2 * pairs) // 2
    shared = np.where(pair % 2, 0.5, 1)
    genes = np.sqrt(shared) * generator.normal(size=pairs)[pair]
    genes += np.sqrt(1 - shared) * generator.normal(size=len(pair))
    y = np.sqrt(additive) * genes + generator.normal(size=len(pair))
    return pd.DataFrame({"pair": pair, "zygosity": np.where(pair % 2, "DZ", "MZ"), "y": y})


def pedigree(count: int) -> pd.DataFrame:
    size = len(_PARENTS)
    family, member = np.divmod(np.arange(count * size), size)
    parents = np.where(_PARENTS[member] < 0, np.nan, _PARENTS[member] + size * family[:, None])
    twin = np.where(np.isin(member, _TWINS), family + 1, np.nan)
    table = pd.DataFrame(parents, columns=["father", "mother"])
    return table.assign(id=np.arange(len(table)), twin=twin)


def families(
    generator: np.random.Generator, count: int, additive: float = 0, household: float = 0
) -> pd.DataFrame:
    """The measured people of `pedigree(count)`. The errors have the variance 1."""
    genes = generator.normal(size=(count, len(_PARENTS)))
    for child in np.flatnonzero(_PARENTS[:, 0] >= 0):
        genes[:, child] = genes[:, _PARENTS[child]].mean(axis=1) + np.sqrt(0.5) * genes[:, child]
    genes[:, _TWINS[1]] = genes[:, _TWINS[0]]
    houses = (_HOUSES + (_HOUSES.max() + 1) * np.arange(count)[:, None]).ravel()
    y = np.sqrt(additive) * genes.ravel() + generator.normal(size=genes.size)
    y += np.sqrt(household) * generator.normal(size=houses.max() + 1)[houses]
    table = pd.DataFrame({"id": np.arange(len(y)), "house": houses, "y": y})
    return table[~np.isin(table.id % len(_PARENTS), _UNMEASURED)]
