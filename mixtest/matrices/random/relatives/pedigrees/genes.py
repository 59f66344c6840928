"""The genetic covariance of the people of a pedigree."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from mixtest import limits
from mixtest.errors import MixtestError, listing
from mixtest.formula.terms import Pedigree
from mixtest.matrices.data.rows import Rows
from mixtest.matrices.data.values import Labels
from mixtest.matrices.evaluation.matching import places
from mixtest.matrices.random.relatives.pedigrees.identical import genomes
from mixtest.matrices.random.relatives.pedigrees.lineage import Lineage, own_ancestors
from mixtest.matrices.random.relatives.pedigrees.table import read_pedigree
from mixtest.matrices.random.relatives.relation import Kin, Relation
from mixtest.matrices.random.relatives.roots import family_root

_SMALLER_FAMILIES = "Leave the earliest generations out of the pedigree, or analyse fewer people."


@dataclass(frozen=True, eq=False)
class Descent(Relation):
    """The genome of each of the pedigree's `people`, each genome's `parents`, and those fitted."""

    group: Pedigree
    people: pd.Index
    genome: np.ndarray
    parents: np.ndarray
    fitted: np.ndarray

    @classmethod
    def of(cls, group: Pedigree, levels: pd.Index, given: Any) -> "Descent":
        with _named(group):
            table = read_pedigree(given, levels)
            genome, parents = genomes(table)
            if (circular := own_ancestors(parents)[genome]).any():
                raise MixtestError(
                    f"the pedigree makes {listing(table.people[circular], most=4)} their own "
                    "ancestor. Correct their parents, or their twin codes."
                )
            if (found := places(table.people, levels)).min() < 0:
                raise MixtestError(
                    f"the pedigree has no row for {listing(levels[found < 0], most=4)}. Add one "
                    "for each, with missing parents if they are unknown."
                )
            fitted = genome[found]
            lineage = Lineage.of(parents, fitted)
            size, member = lineage.largest_family(fitted)
            limits.check_dense(f"the family of {levels[member]}", size, size, _SMALLER_FAMILIES)
            _check_outbred(group, levels, lineage.inbreeding(fitted))
            covariance = lineage.covariances(fitted, fitted, group.genes)
        root = family_root(group.label, levels, covariance)
        return cls(root, group, table.people, genome, parents, fitted)

    def kin(self, rows: Rows, groups: Labels, unseen: np.ndarray) -> Kin:
        levels = groups.levels[unseen]
        found = places(self.people, levels)
        known = np.flatnonzero(found >= 0)
        wanted = self.genome[found[known]]
        lineage = Lineage.of(self.parents, np.r_[self.fitted, wanted])
        variances = np.full(len(levels), np.nan)
        variances[known] = 1 + lineage.inbreeding(wanted)
        with _named(self.group):
            _check_outbred(self.group, levels[known], lineage.inbreeding(wanted))
            own = lineage.covariances(wanted, self.fitted, self.group.genes)
        starts = own.indptr[np.r_[0, np.cumsum(found >= 0)]]
        shape = len(levels), len(self.fitted)
        return Kin(sparse.csr_array((own.data, own.indices, starts), shape), variances)


@contextmanager
def _named(group: Pedigree) -> Iterator[None]:
    """Begin any refusal with the term."""
    try:
        yield
    except MixtestError as error:
        raise MixtestError(f"{group.label}: {error}") from None


def _check_outbred(group: Pedigree, people: pd.Index, inbreeding: np.ndarray) -> None:
    if group.genes == "dominance" and inbreeding.any():
        raise MixtestError(
            f"the parents of {listing(people[inbreeding > 0], most=4)} are related, and under "
            "inbreeding one variance does not describe dominance. Leave out the rows of inbred "
            "people, or this term; additive() allows for inbreeding."
        )
