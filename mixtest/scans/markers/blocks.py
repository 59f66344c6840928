"""The test of a block of markers: all that a worker holds and does."""

from dataclasses import dataclass

import numpy as np

from mixtest.compiled import compiled
from mixtest.fitting.comparison import WORKING_CELLS
from mixtest.matrices.linear import span
from mixtest.nulls.spectral.law import SpectralLaw
from mixtest.scans.markers.genotypes import Genotypes
from mixtest.scans.markers.loops import fill_in
from mixtest.scans.markers.null_model import NullModel
from mixtest.scans.markers.products import Products
from mixtest.scans.markers.shared_laws import SharedLaws
from mixtest.scans.markers.statistics import Statistics
from mixtest.scans.markers.terms import MarkerTerms
from mixtest.workers import Run

_LARGEST_BATCH = 125
_MANY_MISSING = 0.05
_CONSTANT = 1e-9


@dataclass(frozen=True, eq=False)
class Block:
    """The results of some markers, NaN where there is none."""

    statistic: np.ndarray
    p_value: np.ndarray
    p_error: np.ndarray
    note: list[str]

    @classmethod
    def joined(cls, blocks: "list[Block]") -> "Block":
        numbers = np.hstack([[part.statistic, part.p_value, part.p_error] for part in blocks])
        notes = [note for part in blocks for note in part.note]
        return cls(numbers[0], numbers[1], numbers[2], notes)


@dataclass(frozen=True, eq=False)
class MarkerTest:
    """The test of any marker. `people` are the genotypes' rows, in the order of `products`."""

    products: Products
    laws: SharedLaws
    people: np.ndarray
    mean_squares: np.ndarray
    staying: int
    unpenalised: int
    degrees: int
    centred: bool
    min_count: int

    @classmethod
    def of(
        cls,
        terms: MarkerTerms,
        null: NullModel,
        people: np.ndarray,
        min_count: int,
        markers: int,
        run: Run,
    ) -> "MarkerTest":
        products, width = Products.of(terms, null), terms.fixed.shape[1]
        # For independent dosages, T'PT is on average a multiple of A' diag(P) A.
        columns = terms.columns * null.scales[:, None]
        weighted = columns * np.sqrt(np.maximum(null.diagonal, 0))[:, None]
        penalised = span(weighted[:, :width]).residual(weighted[:, width:])
        typical = np.linalg.eigvalsh(penalised.T @ penalised)[::-1].clip(0)
        laws = SharedLaws(len(people), typical, bool(null.nuisance), markers, run.alone())
        return cls(
            products, laws, people[products.order], np.mean(columns**2, axis=0), terms.staying,
            width, null.degrees, terms.centred, min_count,
        )  # fmt: skip

    @property
    def typical_law(self) -> SpectralLaw:
        """The null law of a common marker."""
        fixed = self.unpenalised - self.staying
        return self.laws.law(self.degrees - self.unpenalised, fixed, self.laws.typical)

    def block(self, genotypes: Genotypes) -> Block:
        """Read and test the markers, in batches of bounded memory."""
        step = min(max(WORKING_CELLS // self.products.cells, 1), _LARGEST_BATCH)
        parts = (genotypes.part(start, start + step) for start in range(0, len(genotypes), step))
        return Block.joined([self._batch(part) for part in parts])

    def statistics(self, genotypes: Genotypes) -> tuple[Statistics, np.ndarray, list[str]]:
        """The statistics and places of the markers that can be tested, and all markers' notes."""
        read, count = genotypes.read(self.people), len(self.people)
        dosages, summary = np.empty(read.shape), np.empty((3, len(genotypes)))
        compiled(fill_in)(read, self.centred, dosages, summary)
        notes = [self._note(*row) for row in summary.T.tolist()]
        usable = np.flatnonzero((summary[1] >= self.min_count) & (summary[2] > _CONSTANT))
        gram, cross = (part[usable] for part in self.products(dosages))
        # For independent dosages, these would be the squared lengths of the marker's columns.
        sizes = summary[2] if self.centred else np.einsum("ij,ij->j", dosages, dosages)
        products = gram, cross, np.outer(sizes[usable], self.mean_squares)
        found = Statistics.of(products, self.staying, self.unpenalised, count, self.degrees)
        return found, usable, notes

    def _batch(self, genotypes: Genotypes) -> Block:
        found, usable, notes = self.statistics(genotypes)
        tails, remarks = self.laws.p_values(found)
        for place in np.flatnonzero(np.isnan(tails[0])).tolist():
            remarks[place] = "The model's other terms already hold this marker."
        for place, remark in remarks.items():
            notes[usable[place]] = f"{notes[usable[place]]} {remark}".strip()
        numbers = np.full((3, len(notes)), np.nan)
        numbers[:, usable] = [np.where(np.isnan(tails[0]), np.nan, found.values), *tails]
        return Block(numbers[0], numbers[1], numbers[2], notes)

    def _note(self, missing: float, minor: float, spread: float) -> str:
        if missing == len(self.people):
            return "Every genotype is missing."
        if spread <= _CONSTANT:
            return "The marker is constant."
        if minor < self.min_count:
            return f"Too rare: its minor count is {minor:.4g}, and min_count is {self.min_count}."
        if missing > _MANY_MISSING * len(self.people):
            return f"{missing / len(self.people):.0%} of genotypes are missing, and took the mean."
        return ""
