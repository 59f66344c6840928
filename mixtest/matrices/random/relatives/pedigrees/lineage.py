"""Some genomes and their ancestors, family by family and the oldest first."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from mixtest import limits
from mixtest.compiled import compiled
from mixtest.matrices.random.relatives.pedigrees.loops import fill_covariances, fill_inbreeding


@dataclass(frozen=True, eq=False)
class Lineage:
    """In the order of the loops, where `places` are the whole pedigree's genomes; 0 if left out."""

    places: np.ndarray
    parents: np.ndarray
    families: np.ndarray

    @classmethod
    def of(cls, parents: np.ndarray, wanted: np.ndarray) -> "Lineage":
        """`parents` has no cycle. Whoever has no wanted descendant links no families."""
        heights, front, height = np.zeros(len(parents), int), np.unique(wanted), 1
        while len(front):  # the longest line down from a parent is longer than from its child
            heights[front], height = height, height + 1
            front = np.setdiff1d(parents[front], -1)
        kept = np.flatnonzero(heights)
        families = _components(np.where(heights[:, None] > 0, parents, -1), "weak")[kept]
        order = np.lexsort((*parents[kept].T, -heights[kept], families))
        places = np.zeros(len(parents) + 1, np.int64)
        places[kept[order]] = 1 + np.arange(len(kept))
        own = np.vstack([places[[-1, -1]], places[parents[kept[order]]]])
        return cls(places[:-1], own, np.r_[-1, families[order]])

    def largest_family(self, genomes: np.ndarray) -> tuple[int, int]:
        """How many of the genomes it has, and the place among them of one."""
        families = self.families[self.places[genomes]]
        sizes = np.bincount(families)[families]
        return int(sizes.max()), int(sizes.argmax())

    def inbreeding(self, genomes: np.ndarray) -> np.ndarray:
        return self._descent[0][self.places[genomes]]

    def covariances(self, rows: np.ndarray, columns: np.ndarray, genes: str) -> sparse.csr_array:
        """Between two lists of genomes. Those of dominance hold only if none of them is inbred."""
        people, order = self.places[rows], np.argsort(self.places[columns], kind="stable")
        others = self.places[columns[order]]
        families = np.searchsorted(self.families, self.families[people, None] + np.arange(2))
        ranges = np.searchsorted(others, families)
        most = int(np.diff(ranges).sum())
        need = f"these relatives would need {most:,} covariances"
        limits.check_memory(need, 8 * most, "Take fewer of them at a time.")
        starts, places, values = (
            np.zeros(len(rows) + 1, np.int64), np.empty(most, np.int64), np.empty(most)
        )  # fmt: skip
        compiled(fill_covariances)(
            self.parents, self._descent[1], genes == "dominance",
            people, families, others, ranges, starts, places, values,
        )  # fmt: skip
        entries = values[: starts[-1]], order[places[: starts[-1]]], starts
        found = sparse.csr_array(entries, (len(rows), len(columns)))
        found.sort_indices()
        return found

    @cached_property
    def _descent(self) -> tuple[np.ndarray, np.ndarray]:
        found = np.zeros(len(self.parents)), np.zeros(len(self.parents))
        compiled(fill_inbreeding)(self.parents, *found)
        return found


def own_ancestors(parents: np.ndarray) -> np.ndarray:
    """Whether each genome descends from itself."""
    cycles = _components(parents, "strong")
    return (np.bincount(cycles)[cycles] > 1) | (np.arange(len(parents)) == parents.T).any(axis=0)


def _components(parents: np.ndarray, connection: str) -> np.ndarray:
    from scipy.sparse.csgraph import connected_components

    children, sides = np.nonzero(parents >= 0)
    links = np.ones(len(children)), (children, parents[children, sides])
    graph = sparse.csr_array(links, (len(parents),) * 2)
    return connected_components(graph, connection=connection)[1].astype(np.int64)
