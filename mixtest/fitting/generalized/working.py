"""The weighted linear model that stands in for a fit, to judge whether its design is large."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mixtest.fitting.comparison import Information
from mixtest.fitting.families import family_named
from mixtest.fitting.gaussian.comparison import GaussianComparison
from mixtest.fitting.generalized.model import Model
from mixtest.fitting.packing import places
from mixtest.fitting.staying import turning
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.linear import span

# From these sizes on, the mixture holds its level; docs/calibration.md has the study.
_LEAST_INFORMATION = 60
_LEAST_EVENTS = 30
_LEAST_FOR_LAPLACE = 5


@dataclass(frozen=True, eq=False)
class Working:
    """The full `model` at a `point` of the null, where its rows have these `weights`."""

    hypothesis: Hypothesis
    model: Model
    point: np.ndarray
    weights: np.ndarray

    @cached_property
    def information(self) -> Information:
        """The Gaussian solver's, in the model's coordinates."""
        errors = replace(self.hypothesis.full.errors, weights=self._floored)
        full, null = (
            replace(design, family=family_named("gaussian"), errors=errors)
            for design in (self.hypothesis.full, self.hypothesis.null)
        )
        linear = GaussianComparison.of(replace(self.hypothesis, full=full, null=null), "LRT", {})
        found = linear.information(linear.model.ratios_of(self.model.covariances(self.point)))
        turn = turning(linear.model.reduction.whitenings, self.model.whitenings)
        return Information(turn.T @ found.matrix @ turn, found.levels, found.fixed_slope @ turn)

    def is_regular(self) -> bool:
        """Whether there are events enough for a normal score, and the integral adds no bias."""
        return self._integral_suffices() and self._has_events() and self._has_information()

    @cached_property
    def _floored(self) -> np.ndarray:
        return np.maximum(self.weights, 1e-8 * self.weights.mean())

    def _integral_suffices(self) -> bool:
        """Laplace's error in a level's score falls with its information; levels' errors add up."""
        if self.model.rule.nodes != 1:
            return True
        total = self.weights.sum()
        return all(
            total / part.width >= max(_LEAST_FOR_LAPLACE, np.sqrt(part.width) / 2)
            for part in self.model.components
            if not part.smooth
        )

    def _has_events(self) -> bool:
        """For a tested indicator, the sum of leverage^2 / weight is 1 over its expected events."""
        hypothesis, count = self.hypothesis, self.hypothesis.fixed_count
        if self.weights.sum() < _LEAST_EVENTS * max(hypothesis.full.span.rank / 3, 1):
            return False
        if not count:
            return True
        basis = span(self.model.rows.fixed * np.sqrt(self._floored)[:, None]).basis
        leverages = (basis[:, -count:] ** 2).sum(axis=1)
        return bool((leverages**2 / self._floored).sum() * _LEAST_EVENTS <= count)

    def _has_information(self) -> bool:
        """Levels that hold few events count for less: by their information, squared."""
        model, splits = self.model, self.hypothesis.splits
        for split, place, reach in zip(
            splits, places(model.space.sizes), model.reach, strict=False
        ):
            for i in split.involved:
                spot = place.start + split.component.parameters.index((i, i))
                if self.information.matrix[spot, spot] < _LEAST_INFORMATION * reach**2:
                    return False
        return True
