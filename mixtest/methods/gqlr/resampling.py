"""The references of the test of equal curves that draw or permute whole subjects."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mixtest.fitting.errors.working.structures import Structure
from mixtest.fitting.kernel.copula import draw_responses
from mixtest.fitting.kernel.trial.arrays import Trial
from mixtest.methods.gqlr.statistic import Statistic
from mixtest.nulls.laws import SimulatedLaw


@dataclass(frozen=True, eq=False)
class Refitted(ABC):
    """A scheme whose every draw has its own smoothers, and so costs a whole fit."""

    statistic: Statistic
    trial: Trial

    @abstractmethod
    def resample(self, generator: np.random.Generator) -> Trial:
        """A trial in which the null holds."""

    def law(self, name: str) -> SimulatedLaw:
        return SimulatedLaw(name, self, batch=50, cap=1_999)

    def __call__(self, generator: np.random.Generator, count: int) -> np.ndarray:
        return np.array([self.statistic(self.resample(generator)) for _ in range(count)])


class Permutation(Refitted):
    """Subjects are dealt to the arms anew."""

    def resample(self, generator: np.random.Generator) -> Trial:
        arms = generator.permutation(self.trial.subject_arms)
        return replace(self.trial, arms=arms[self.trial.subjects])


class Stratified(Refitted):
    """Subjects are drawn with replacement within arms, from a trial whose curves are equal."""

    def resample(self, generator: np.random.Generator) -> Trial:
        return self._draw_subjects(generator)[0]

    def _draw_subjects(self, generator: np.random.Generator) -> tuple[Trial, np.ndarray]:
        order, sizes, members = self._roster
        drawn = np.concatenate([generator.choice(arm, len(arm)) for arm in members])
        subjects = np.repeat(np.arange(len(drawn)), sizes[drawn])
        shifts = np.cumsum(sizes)[drawn] - np.cumsum(sizes[drawn])
        rows = order[np.arange(len(subjects)) + shifts[subjects]]
        return replace(self.trial.take(rows), subjects=subjects), rows

    @cached_property
    def _roster(self) -> tuple[np.ndarray, np.ndarray, list[np.ndarray]]:
        trial, arms = self.trial, self.trial.subject_arms
        members = [np.flatnonzero(arms == arm) for arm in range(trial.arm_count)]
        return np.lexsort((trial.t, trial.subjects)), np.bincount(trial.subjects), members


@dataclass(frozen=True, eq=False)
class Parametric(Stratified):
    """Subjects are drawn within arms, and their responses from the pooled fit."""

    predictor: np.ndarray
    dispersion: float
    latent: Structure

    def resample(self, generator: np.random.Generator) -> Trial:
        trial, rows = self._draw_subjects(generator)
        drawn = draw_responses(trial, self.predictor[rows], self.dispersion, self.latent, generator)
        return replace(trial, response=drawn[:, 0])
