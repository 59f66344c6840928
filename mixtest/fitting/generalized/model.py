"""A generalized linear mixed model, in coordinates that are free of the data's units.

A point lists the covariance matrices that are free, then 1 / theta if the family has it, then the
coefficients of orthogonal columns whose mean square is 1. A variance of 1 is about the sampling
variance of an average level's effect, so that `newton` treats small and large ones rightly.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from mixtest.fitting.families import Discrete, NegativeBinomial, family_of
from mixtest.fitting.gaussian.coordinates import whitening_of
from mixtest.fitting.gaussian.problem import Space
from mixtest.fitting.generalized.integrals.base import Likelihood, Observations
from mixtest.fitting.generalized.integrals.rule import Rule
from mixtest.fitting.packing import pack, places, unpack
from mixtest.matrices.design import Design
from mixtest.matrices.parameter_names import share_weight
from mixtest.matrices.random.components import Component


@dataclass(frozen=True, eq=False)
class Model:
    """Its `components` are in the data's units, and the likelihood's are times their `whitenings`.

    Attributes:
        weight: The information of an average row about its predictor.
        held: The components whose covariance matrices are known, by their places.
    """

    components: tuple[Component, ...]
    whitenings: tuple[np.ndarray, ...]
    rows: Observations
    weight: float
    rule: Rule
    likelihood: Likelihood
    held: Mapping[int, np.ndarray] = field(default_factory=dict)

    @classmethod
    def of(
        cls, design: Design, components: Sequence[Component], basis: np.ndarray, rule: Rule
    ) -> "Model":
        """The design's rows with these components, and orthonormal fixed columns."""
        family = family_of(design)
        assert isinstance(family, Discrete)
        mean = np.array((design.response.sum() + 0.5) / (design.trials.sum() + 1))
        slope = family.link.slope(family.link.predictor(mean))
        weight = float(design.trials.mean() * slope**2 / family.variance(mean))
        whitenings = tuple(whitening_of(part, basis) / np.sqrt(weight) for part in components)
        rows = Observations(family, basis * np.sqrt(design.n_obs), design.offset, design.trials)
        likelihood = rule.likelihood(list(map(_white, components, whitenings)), rows)
        return cls(tuple(components), whitenings, rows, weight, rule, likelihood)

    def with_nodes(self, nodes: int) -> "Model":
        if nodes == self.rule.nodes:
            return self
        changed = self.likelihood.with_nodes(nodes)
        return replace(self, rule=self.rule.with_nodes(nodes), likelihood=changed)

    def likelihood_by(self, rule: Rule) -> Likelihood:
        return rule.likelihood(list(map(_white, self.components, self.whitenings)), self.rows)

    @property
    def family(self) -> Discrete:
        return self.rows.family

    @property
    def estimated(self) -> dict[Component, np.ndarray]:
        """The components that are not held, with their whitenings."""
        pairs = enumerate(zip(self.components, self.whitenings, strict=True))
        return dict(pair for place, pair in pairs if place not in self.held)

    @cached_property
    def space(self) -> Space:
        """From a point to the likelihood's."""
        theta, rank = self.family.has_theta, self.rows.fixed.shape[1]
        known = [self.held.get(j, np.zeros((c.size,) * 2)) for j, c in enumerate(self.components)]
        offset = np.r_[self._whitened(known), np.zeros(theta + rank)]
        scales = np.r_[np.ones(len(offset) - theta - rank), [1 / self.weight] * theta, [1] * rank]
        spots = places([part.size for part in self.components])
        embedding = np.delete(np.diag(scales), [spots[j].start for j in self.held], axis=1)
        sizes = tuple(part.size for part in self.estimated) + (1,) * theta
        smooth = tuple(part.smooth for part in self.estimated) + (False,) * theta
        return Space(sizes, smooth, embedding, offset, rank)

    @cached_property
    def reach(self) -> np.ndarray:
        """For each matrix of a point, what a unit of its trace adds to a row's mean variance."""
        own = [
            1 / (self.weight * len(part.codes)) if part.smooth
            else np.einsum("ij,ij", *[part.times(whitening)] * 2) * share_weight(part)
            / (len(part.codes) * part.size)
            for part, whitening in self.estimated.items()
        ]  # fmt: skip
        return np.array(own + [1 / self.weight] * self.family.has_theta)

    @cached_property
    def typical(self) -> list[float]:
        """For each matrix of a point, an average level's size over that of the median level."""
        sizes = (np.bincount(part.codes, self.rows.trials) for part in self.estimated)
        return [size.mean() / np.median(size) for size in sizes] + [1.0] * self.family.has_theta

    @cached_property
    def extremes(self) -> np.ndarray:
        """The most that each coefficient moves a row."""
        return np.array([max(column.max(), -column.min()) for column in self.rows.fixed.T])

    def covariances(self, point: np.ndarray) -> list[np.ndarray]:
        """Each component's matrix, in the data's units."""
        whole, spots = self.space.ratios(point), places([part.size for part in self.components])
        pairs = zip(self.whitenings, spots, strict=True)
        return [white @ unpack(whole[place], len(white)) @ white.T for white, place in pairs]

    def coefficients(self, point: np.ndarray) -> np.ndarray:
        return point[..., point.shape[-1] - self.space.free :]

    def excess(self, point: np.ndarray) -> float:
        """1 / theta, or 0."""
        return float(point[-1 - self.space.free]) / self.weight if self.family.has_theta else 0.0

    def law(self, point: np.ndarray) -> Discrete:
        """The family with its theta."""
        family = self.family
        return (
            replace(family, excess=self.excess(point))
            if isinstance(family, NegativeBinomial)
            else family
        )

    def point_of(
        self, covariances: Sequence[np.ndarray], excess: float, predictor: np.ndarray
    ) -> np.ndarray:
        """The point with these, and with the fixed effects that come nearest the predictor."""
        fitted = (predictor - self.rows.offset) @ self.rows.fixed / len(predictor)
        own = [excess] * self.family.has_theta
        return self.space.point(np.r_[self._whitened(covariances), own, fitted])

    def _whitened(self, covariances: Sequence[np.ndarray]) -> np.ndarray:
        pairs = zip(map(np.linalg.inv, self.whitenings), covariances, strict=True)
        return np.concatenate([np.zeros(0), *(pack(back @ one @ back.T) for back, one in pairs)])


def _white(part: Component, whitening: np.ndarray) -> Component:
    """A copy, which a model does not keep: a smooth's columns are the most of its memory."""
    return replace(part, values=part.times(whitening))
