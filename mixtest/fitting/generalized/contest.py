"""The likelihood ratio of two nested models, for simulated responses."""

from dataclasses import dataclass, replace

import numpy as np

from mixtest.fitting.generalized.model import Model
from mixtest.fitting.generalized.search import fit_draws, moderate
from mixtest.fitting.generalized.source import Source
from mixtest.fitting.newton import Minimum

# A statistic below this is the boundary's 0, as far as the refits can tell.
NOTHING = 1e-4
# Discrete responses tie, and a tie must count although the refits have only this accuracy.
TIE = 2e-4


@dataclass(frozen=True, eq=False)
class Contest:
    """A point x of the `null` is the point `offset + embedding @ x` of the `full` model.

    Draws are first fitted with the fewer `draft` nodes that suffice near the null.
    """

    full: Model
    null: Model
    embedding: np.ndarray
    offset: np.ndarray
    draft: int = 0

    def with_nodes(self, nodes: int) -> "Contest":
        return replace(self, full=self.full.with_nodes(nodes), null=self.null.with_nodes(nodes))

    def embedded(self, points: np.ndarray) -> np.ndarray:
        return self.offset + points @ self.embedding.T

    @property
    def inward(self) -> np.ndarray:
        """A step from the null into the full model, since 0 may be only a local optimum."""
        return moderate(self.full, 0) * ~self.embedding.any(axis=1) * (self.full.space.identity > 0)

    def probes(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Where the full fits of draws at a point of the null commonly lie, and how far they go."""
        near, space = self.embedded(point), self.full.space
        levels = min(part.factors for part in self.full.components)
        far = (near + self.inward) * (1 + 20 / np.sqrt(levels))
        far[len(far) - space.free :] = self.full.coefficients(near)
        return near + 0.3 * self.inward, far

    def draw(
        self, source: Source, near: np.ndarray, generator: np.random.Generator, count: int
    ) -> np.ndarray:
        return self.statistics(source(generator, count), near)

    def statistics(self, responses: np.ndarray, near: np.ndarray) -> np.ndarray:
        """Those of responses from near a point of the null; NaN where a refit failed."""
        totals, statistics = responses.sum(axis=1), np.zeros(len(responses))
        most = self.full.rows.trials.sum() if self.full.family.has_trials else np.inf
        # With an intercept, both models fit a response that is all of one kind perfectly.
        varied = ((totals > 0) & (totals < most)) | (not self._has_intercept)
        if not varied.any():
            return statistics
        responses, drafted = responses[varied], 0 < self.draft < self.full.rule.nodes
        null, full = (self.with_nodes(self.draft) if drafted else self)._fits(responses, near)
        if drafted:
            positive = np.flatnonzero(~(null.value - full.value < NOTHING))
            for model, found in ((self.null, null), (self.full, full)):
                _refine(model, responses, found, positive)
        gains = null.value - full.value
        gains = np.where(gains < NOTHING, 0, gains + TIE)
        statistics[varied] = np.where(null.converged & full.converged, gains, np.nan)
        return statistics

    def _fits(self, responses: np.ndarray, near: np.ndarray) -> tuple[Minimum, Minimum]:
        space, inward = self.full.space, self.inward
        start = np.where(self.null.space.identity > 0, np.maximum(near, _off_zero(self.null)), near)
        null = fit_draws(self.null, responses, np.tile(start, (len(responses), 1)), ())
        tested = [s and any(inward[p]) for p, s in zip(space.places, space.smooth, strict=True)]
        bounds = self.embedded(np.nan_to_num(null.point))
        full = fit_draws(self.full, responses, bounds + inward, tested)
        # The null's optimum bounds the full one, so a search that ends above it has gone astray.
        astray = np.flatnonzero(~(full.value < null.value + TIE) | ~full.converged)
        if inward.any() and astray.size:
            full.put(astray, fit_draws(self.full, responses[astray], bounds[astray], ()))
        return null, full

    @property
    def _has_intercept(self) -> bool:
        return bool(np.isclose((self.null.rows.fixed.mean(axis=0) ** 2).sum(), 1))


def _refine(model: Model, responses: np.ndarray, found: Minimum, which: np.ndarray) -> None:
    """Take fits that were made with fewer nodes to the model's own."""
    if which.size and model.components:
        starts = np.nan_to_num(found.point[which])
        found.put(which, fit_draws(model, responses[which], starts, ()))


def _off_zero(model: Model) -> np.ndarray:
    return moderate(model, 0) * np.where(model.space.identity > 0, 0.5, 0)
