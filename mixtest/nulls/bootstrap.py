"""The parametric bootstrap, drawn and refitted in the reduced space."""

from dataclasses import dataclass

import numpy as np

from mixtest.fitting.gaussian.comparison import Contest
from mixtest.fitting.gaussian.draws import Sampler
from mixtest.fitting.gaussian.reduced import WORKING_CELLS, Responses
from mixtest.nulls.laws import SimulatedLaw

# The most draws that are made by default, by the size of the reduced model.
_CAPS = ((5_000, 9_999), (100_000, 1_999), (np.inf, 999))
_LARGEST_BATCH = 1_000


@dataclass(frozen=True, eq=False)
class Refits:
    """Statistics of simulated responses, with every free variance estimated again in each."""

    contest: Contest
    sampler: Sampler

    def __call__(self, generator: np.random.Generator, count: int) -> np.ndarray:
        return self.contest.of_draws(self.sampler(generator, count), self.sampler.ratios)


def bootstrap_law(
    contest: Contest, ratios: np.ndarray, mean: Responses | None = None
) -> SimulatedLaw:
    """The law of the contest's statistic when these are the true ratios."""
    refits = Refits(contest, Sampler(contest.full.whole, ratios, mean))
    model = contest.full.whole
    cap = next(cap for cells, cap in _CAPS if model.cells <= cells)
    batch = int(np.clip(WORKING_CELLS // (4 * model.cells), 8, _LARGEST_BATCH))
    return SimulatedLaw("bootstrap", refits, batch, cap)
