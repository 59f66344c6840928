"""How many data sets to simulate for one power."""

import math
from dataclasses import dataclass

from mixtest.fitting.gaussian.comparison import GaussianComparison, NormalComparison

_SPECTRAL_DRAWS = 40_000
_REFITTED_DRAWS = 4_000
_DATA_SETS = 1_000
# Work is counted in the cells of a Gaussian refit, and never timed, so that results repeat.
_WORK = 20_000_000
_CELLS_OF_A_ROW = {"structured": 4, "counts": 40, "whole test": 300}
_FEWEST, _MOST = 400, 10_000
_MOST_OF_A_SHARE = 600
_NULL_EXCEEDANCES = 10


@dataclass(frozen=True)
class Effort:
    """The user's `draws`, or else a usual number.

    A search over many sizes takes a `share` of as many as a set amount of work allows. One of
    several designs whose powers are averaged takes its `part` of those.
    """

    draws: int | None
    share: float | None = None
    part: float = 1.0

    @property
    def spectral(self) -> int:
        return math.ceil((self.draws or _SPECTRAL_DRAWS) * (self.share or 1) * self.part)

    def of_gaussian(self, comparison: NormalComparison) -> int:
        if isinstance(comparison, GaussianComparison):
            return self._count(_REFITTED_DRAWS, comparison.problem.whole.cells)
        rows = comparison.hypothesis.full.n_obs
        return self._count(_REFITTED_DRAWS, _CELLS_OF_A_ROW["structured"] * rows)

    def of_counts(self, rows: int) -> int:
        return self._count(_REFITTED_DRAWS, _CELLS_OF_A_ROW["counts"] * rows)

    def data_sets(self, rows: int) -> int:
        """For a test that is run in full on each."""
        return self._count(_DATA_SETS, _CELLS_OF_A_ROW["whole test"] * rows)

    def of_null(self, count: int, alpha: float) -> int | None:
        """The null's draws that add about as much error as `count` leaves; None for its own."""
        return None if self.share is None else max(2 * count, math.ceil(_NULL_EXCEEDANCES / alpha))

    def _count(self, usual: int, cells: int) -> int:
        if self.share is None:
            return self.draws or usual
        affordable = min(max(_WORK // (cells + 2_000), _FEWEST), _MOST)
        count = math.ceil(self.share * (self.draws or affordable))
        count = count if self.draws or self.share == 1 else min(count, _MOST_OF_A_SHARE)
        return math.ceil(count * self.part)
