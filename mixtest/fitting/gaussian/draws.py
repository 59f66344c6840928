"""Responses drawn in the reduced space, with no row of the data."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixtest.fitting.gaussian.blocks import stacks
from mixtest.fitting.gaussian.blocks.covariances import flatten
from mixtest.fitting.gaussian.reduced import Reduced, Responses
from mixtest.fitting.gaussian.solution import roots

_RANK = 1e-12


@dataclass(frozen=True, eq=False)
class Sampler:
    """Responses of a reduced model at given ratios, with a residual variance of 1.

    A response has coordinates in the clusters' bases, coordinates in the span of the dense columns
    outside those, and one chi-square for everything else. `mean` is added to it.
    """

    model: Reduced
    ratios: np.ndarray
    mean: Responses | None = None

    def __call__(self, generator: np.random.Generator, count: int) -> Responses:
        model, (within, dual) = self.model, self._within
        normal = generator.standard_normal((1, count, model.random_width))
        root = roots(model.terms, model.width, self.ratios[None])[0]
        effects = root.transposed.after(normal)[0].T
        effects = np.vstack([effects, np.zeros((model.rank, count))])
        errors = model.blocks.split(generator.standard_normal((model.blocks.rows, count)))
        between = flatten(list(map(stacks.product, self._factors, errors)), (0, count))
        between += model.between @ effects
        inside = within @ effects + generator.standard_normal((len(within), count))
        degrees, shift = model.n_obs - model.blocks.rows - len(within), 0.0
        if self.mean is not None:
            own = dual @ self.mean.cross
            between, inside = between + self.mean.between, inside + own
            shift = max(float(self.mean.squares[0] - (own**2).sum()), 0.0)
        rest = generator.noncentral_chisquare(degrees, shift, count) if degrees > 0 else 0
        return Responses(between, within.T @ inside, (inside**2).sum(axis=0) + rest)

    @cached_property
    def _factors(self) -> list[np.ndarray]:
        covariances = self.model.blocks.covariances(self.ratios[None, self.model.in_blocks])
        return [stacks.cholesky(stack) for stack in covariances]

    @cached_property
    def _within(self) -> tuple[np.ndarray, np.ndarray]:
        """T with T'T = `within`, and the inverse of T' on its range."""
        model = self.model
        lengths = np.sqrt(np.abs(model.within.diagonal() + (model.between**2).sum(axis=0))) + 1e-100
        spectrum, axes = np.linalg.eigh(model.within / np.outer(lengths, lengths))
        rank = min(int((spectrum > _RANK).sum()), max(model.n_obs - model.blocks.rows, 0))
        scales, axes = np.sqrt(spectrum[::-1][:rank, None]), axes.T[::-1][:rank]
        return axes * lengths * scales, axes / lengths / scales
