"""A statistic between two problems on one reduced model, for a batch of responses."""

from dataclasses import dataclass

import numpy as np

from mixtest.fitting.gaussian.draws import Sampler
from mixtest.fitting.gaussian.problem import Problem
from mixtest.fitting.gaussian.reduced import Responses
from mixtest.fitting.gaussian.search import fit_draws

# A statistic below this is the boundary's 0, as far as the solver can tell.
NOTHING = 1e-7


@dataclass(frozen=True, eq=False)
class Contest:
    """The statistic that sets the `full` problem against the `null`: "RLRT", "LRT" or "F".

    The likelihood ratios are differences of deviances. With RSS the weighted sum of squares y'Py,
    F = n (RSS0 - RSS1) / RSS1, where both take their nuisance ratios from the full REML fit.
    """

    kind: str
    full: Problem
    null: Problem

    def at_null(self, ratios: np.ndarray) -> np.ndarray:
        """The ratios with the tested ones at their null values."""
        return self.null.space.ratios(self.null.space.point(ratios))

    def generalized_f(self, ratios: np.ndarray, responses: Responses) -> np.ndarray:
        """F for the responses, given their full fits."""
        larger = self.null.squares(self.at_null(ratios), responses)
        smaller = self.full.squares(ratios, responses)
        return snapped(self.full.whole.n_obs * (larger / smaller - 1))

    def draw(self, sampler: Sampler, generator: np.random.Generator, count: int) -> np.ndarray:
        return self.of_draws(sampler(generator, count), sampler.ratios)

    def of_draws(self, responses: Responses, near: np.ndarray) -> np.ndarray:
        """The statistics of responses simulated at the ratios `near`; NaN where a refit failed."""
        full = fit_draws(self.full, responses, near)
        if self.kind == "F":
            return np.where(full.converged, self.generalized_f(full.point, responses), np.nan)
        statistics = np.where(full.converged, 0.0, np.nan)
        # A full fit that lies in the null needs no second fit.
        outside = np.abs(full.point - self.at_null(full.point)).max(axis=1, initial=0) > NOTHING
        which = np.flatnonzero(full.converged & (outside | (self.null.rank < self.full.rank)))
        if len(which):
            null = fit_draws(self.null, responses.take(which), near)
            gain = snapped(np.maximum(null.value - full.value[which], 0))
            statistics[which] = np.where(null.converged, gain, np.nan)
        return statistics


def snapped(statistics: np.ndarray) -> np.ndarray:
    return np.where(np.abs(statistics) < NOTHING, 0, statistics)
