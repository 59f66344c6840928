"""The sets of MZ twins in a pedigree, each of which has one genome."""

import re

import numpy as np
import pandas as pd

from mixtest.errors import MixtestError, listing, shown
from mixtest.matrices.random.relatives.pedigrees.table import Table, means_nobody
from mixtest.matrices.random.relatives.twins import DIZYGOTIC

# More people than triplets with one code are likelier to be several pairs.
_MOST_IN_DOUBT = 3
_FRATERNAL = re.compile(rf"{DIZYGOTIC.pattern}|dz[fmos]{{0,2}}[\W_]*\d+|\d+[\W_]*dz[fmos]{{0,2}}")
_OWN_CODES = "Give each set of MZ twins a code of its own, and everyone else a missing value."


def genomes(table: Table) -> tuple[np.ndarray, np.ndarray]:
    """Each person's genome, and each genome's two parental ones, or -1."""
    first, parents = np.arange(len(table.people)), table.parents.copy()
    if len(twins := np.flatnonzero(_are_twins(table))):
        sets = _sets(table, twins)
        first[twins] = twins[np.unique(sets, return_index=True)[1]][sets]
        # A parent who is known for one twin is the other's too.
        np.maximum.at(parents, first[twins], table.parents[twins])
    kept, genome = np.unique(first, return_inverse=True)
    return genome, np.append(genome, -1)[parents[kept]]


def _are_twins(table: Table) -> np.ndarray:
    """Files also write 0, DZ or DZ8 for the others, but 0 may be the code of the first pair."""
    codes, levels = table.twins.codes, table.twins.levels
    spelled = (str(level).strip().lower() for level in levels.tolist())
    real = np.array([not _FRATERNAL.fullmatch(code) for code in spelled], dtype=bool)
    marks = np.flatnonzero(means_nobody(levels))
    for place in marks:
        holders = np.flatnonzero(codes == place)
        parents = table.parents[holders]
        couple = parents.max() < 0 and np.isin(holders, table.parents).any()
        real[place] = (
            str(levels[place]) == "0"
            and 1 < len(holders) <= _MOST_IN_DOUBT
            and (parents == parents[0]).all()
            and not couple
        )
        if real[place] and len(marks) == 1 and codes[: table.listed].min() >= 0:
            raise MixtestError(
                f"the twin code 0 of {listing(table.people[holders])} may make them MZ twins, or "
                "no twins. Use missing values for people who are not, and other codes than 0."
            )
    return np.append(real, False)[codes]


def _sets(table: Table, twins: np.ndarray) -> np.ndarray:
    """A number for each set. Where a code is used in several families, parents tell them apart."""
    codes, parents = table.twins.codes[twins], table.parents[twins]
    known = pd.DataFrame(np.where(parents < 0, np.nan, parents))
    reused = (known.groupby(codes).transform("nunique") > 1).any(axis=1).to_numpy()
    keys = np.c_[codes, parents * reused[:, None]]
    sets = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    sizes, orphans = np.bincount(sets)[sets], parents.max(axis=1) < 0
    crowded = (reused | (parents.min(axis=1) < 0)) & (sizes > _MOST_IN_DOUBT)
    doubts = {
        "but not their parents": reused & (sizes == 1) & ~orphans,
        "and their parents do not show who is whose twin": (reused & orphans) | crowded,
    }
    for reason, doubtful in doubts.items():
        if doubtful.any():
            one = doubtful.argmax()
            others = twins[(codes == codes[one]) & (twins != twins[one])]
            raise MixtestError(
                f"{listing(table.people[np.r_[twins[one], others]], most=4)} share the twin code "
                f"{shown(table.twins.levels[codes[one]])}, {reason}. {_OWN_CODES}"
            )
    return sets
