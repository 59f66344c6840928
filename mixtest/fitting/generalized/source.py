"""Drawing counts or yes/no outcomes with their random effects, a batch at a time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mixtest.fitting.families import Discrete
from mixtest.fitting.simulation import covariance_root
from mixtest.matrices.random.components import Component


@dataclass(frozen=True, eq=False)
class Source:
    """Responses around the predictor `mean`, with new effects for `parts` each time."""

    family: Discrete
    mean: np.ndarray
    trials: np.ndarray
    parts: Sequence[tuple[Component, np.ndarray]]

    def __call__(self, generator: np.random.Generator, count: int) -> np.ndarray:
        predictor = self.mean
        for part, covariance in self.parts:
            normal = generator.standard_normal((len(part.effects), part.factors * count))
            root = covariance_root(covariance)
            effects = root * normal if part.shared else root @ normal
            predictor = predictor + (part.matrix() @ effects.reshape(part.width, count)).T
        means = np.broadcast_to(self.family.link.mean(predictor), (count, len(self.mean)))
        return self.family.draw(means, self.trials, generator)
