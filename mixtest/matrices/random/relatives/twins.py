"""The genetic correlation of twins, from their pairs and zygosities."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from mixtest.errors import MixtestError
from mixtest.formula.terms import Twins
from mixtest.matrices.data.rows import Rows
from mixtest.matrices.data.values import Labels, labels
from mixtest.matrices.evaluation.matching import places
from mixtest.matrices.random.relatives.relation import Kin, Relation

# Twins of opposite sexes cannot be monozygotic, so such a code is a mistake.
_MONOZYGOTIC = re.compile(r"mz[ _-]?(ff|mm|ss|f|m)?|monozyg(otic|ous)")
DIZYGOTIC = re.compile(
    r"dz[ _-]?(ff|mm|ss|f|m|o|fm|mf)?|(dz[ _-]?|d)?os([ _-]?(fm|mf))?|[os]s[ _-]?dz|dizyg(otic|ous)"
)
_BETWEEN_FRATERNAL = {"additive": 0.5, "dominance": 0.25}


@dataclass(frozen=True, eq=False)
class TwinPairs(Relation):
    """The fitted `pairs`, whether each is `identical`, and the pair of each fitted person."""

    group: Twins
    pairs: pd.Index
    identical: np.ndarray
    pair_of: np.ndarray

    @classmethod
    def of(cls, group: Twins, rows: Rows, people: Labels) -> "TwinPairs":
        """The `people` are sorted by pair."""
        label, pairs = group.label, labels(rows, group.pair)
        if np.ndim(rows.value(group.zygosity)) > 1:
            table = group.zygosity.label
            raise MixtestError(
                f"{label}: {table} is a table, and no column of zygosities. For a pedigree, write "
                f"{group.genes}({group.pair.label}, pedigree={table})."
            )
        by_row = monozygotic(label, labels(rows, group.zygosity))
        pair_of, identical = np.zeros(len(people.levels), int), np.zeros(len(pairs.levels), bool)
        pair_of[people.codes], identical[pairs.codes] = pairs.codes, by_row
        _check_agreed(label, pairs, identical[pairs.codes] != by_row)
        crowded = np.flatnonzero(np.bincount(pair_of)[pairs.codes] > 2)
        if len(crowded):
            raise MixtestError(
                f"{label}: pair {pairs.per_row()[crowded[0]]} has more than two people, or more "
                "than two rows without person=. For repeated measures, name the twin with person=. "
                f"For triplets or siblings, use {group.genes}(id, pedigree=P)."
            )
        # A second twin takes the first one's genes: all of them, or a part and some of their own.
        second, shared = np.r_[False, pair_of[1:] == pair_of[:-1]], _BETWEEN_FRATERNAL[group.genes]
        fraternal = np.flatnonzero(second & ~identical[pair_of])
        inherited = np.ones(len(pair_of))
        inherited[fraternal] = shared
        loadings = np.r_[inherited, np.full(len(fraternal), np.sqrt(1 - shared**2))]
        persons = np.r_[np.arange(len(pair_of)), fraternal]
        factors = np.r_[pair_of, len(pairs.levels) + np.arange(len(fraternal))]
        root = sparse.csr_array((loadings, (persons, factors)))
        return cls(root, group, pairs.levels, identical, pair_of)

    def kin(self, rows: Rows, groups: Labels, unseen: np.ndarray) -> Kin:
        """A new person in a fitted pair of one is the co-twin; in a pair of two, nobody known."""
        label, given = self.group.label, labels(rows, self.group.pair)
        by_row = places(self.pairs, given.levels)[given.codes]
        sizes = np.append(np.bincount(self.pair_of), 0)
        if len(own := np.flatnonzero(np.isin(groups.codes, unseen) & (sizes[by_row] == 1))):
            zygosity = labels(rows, self.group.zygosity)
            said = monozygotic(label, Labels(zygosity.codes[own], zygosity.levels))
            _check_agreed(
                label, Labels(by_row[own], self.pairs), said != self.identical[by_row[own]]
            )
        pairs = by_row[np.unique(groups.codes, return_index=True)[1][unseen]]
        co_twins = np.flatnonzero(sizes[pairs] == 1)
        shared = np.where(self.identical[pairs[co_twins]], 1, _BETWEEN_FRATERNAL[self.group.genes])
        cells = co_twins, np.searchsorted(self.pair_of, pairs[co_twins])
        covariances = sparse.csr_array((shared, cells), (len(unseen), len(self.pair_of)))
        return Kin(covariances, np.where(sizes[pairs] == 2, np.nan, 1))


def monozygotic(label: str, zygosity: Labels) -> np.ndarray:
    """Whether each row is of an MZ pair."""
    spelled = [str(level).strip().lower() for level in zygosity.levels]
    identical, fraternal = (
        np.array([bool(kind.fullmatch(code)) for code in spelled])[zygosity.codes]
        for kind in (_MONOZYGOTIC, DIZYGOTIC)
    )
    if not (known := identical | fraternal).all():
        first = zygosity.per_row().tolist()[known.argmin()]
        raise MixtestError(
            f"{label}: the zygosity {first!r} is not known. Recode it as MZ or DZ; numbers are "
            "refused, because studies use them in opposite ways."
        )
    return identical


def _check_agreed(label: str, pairs: Labels, differs: np.ndarray) -> None:
    if differs.any():
        raise MixtestError(f"{label}: pair {pairs.per_row()[differs.argmax()]} is both MZ and DZ.")
