"""Subjects in arms, seen over time: the arrays that the kernel fits work on."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mixtest.fitting.errors.working.visits import Visits
from mixtest.fitting.families import Family, family_named
from mixtest.fitting.kernel.smoother.local_linear import LocalLinear, Timeline
from mixtest.fitting.kernel.smoother.partially_linear import PartiallyLinear
from mixtest.fitting.links import Link

_ROW_FIELDS = ("t", "arms", "subjects", "covariates", "response", "offset", "trials", "precision")


@dataclass(frozen=True, eq=False)
class Trial:
    """The model `link(mean) = offset + covariates @ beta + curve[arm](t)`.

    Attributes:
        arms: Codes from 0, as are `subjects`.
        covariates: Centred, so that the curves are those of an average row.
        response: For the binomial family, the share of the `trials`. Other families have 1 trial.
        precision: The inverse of each row's dispersion, up to a common factor.
    """

    family: Family
    t: np.ndarray
    arms: np.ndarray
    subjects: np.ndarray
    covariates: np.ndarray
    response: np.ndarray
    offset: np.ndarray
    trials: np.ndarray
    precision: np.ndarray

    @property
    def link(self) -> Link:
        return self.family.link

    @property
    def linear(self) -> bool:
        """Whether least squares fits it."""
        return not self.family.counted

    @property
    def arm_count(self) -> int:
        return int(self.arms.max()) + 1

    @property
    def subject_count(self) -> int:
        return int(self.subjects.max()) + 1

    @property
    def subject_arms(self) -> np.ndarray:
        """The arm of each subject."""
        arms = np.empty(self.subject_count, dtype=int)
        arms[self.subjects] = self.arms
        return arms

    @property
    def weights(self) -> np.ndarray:
        return self.trials * self.precision

    @cached_property
    def visits(self) -> Visits:
        return Visits(self.t, self.subjects)

    def pooled(self) -> "Trial":
        """The null model: one curve for all arms."""
        return replace(self, arms=np.zeros_like(self.arms))

    def take(self, rows: np.ndarray) -> "Trial":
        return replace(self, **{name: getattr(self, name)[rows] for name in _ROW_FIELDS})

    def timeline(self) -> Timeline:
        groups = self.arms if self.arm_count > 1 else None
        return Timeline.of(self.t, weights=self.weights, groups=groups)

    def linear_fit(self, bandwidth: float) -> PartiallyLinear:
        """The weighted least-squares fit, for any response."""
        return PartiallyLinear.of(LocalLinear(self.timeline(), bandwidth), self.covariates)

    def mean(self, predictor: np.ndarray) -> np.ndarray:
        """That of one trial, kept away from the ends of its range."""
        return self.link.mean(self.link.clipped(predictor))

    def linearised(self, predictor: np.ndarray) -> "Trial":
        """The Gaussian trial of the working response and weights at a linear predictor."""
        predictor = self.link.clipped(predictor)
        mean, slope = self.link.mean(predictor), self.link.slope(predictor)
        working = predictor - self.offset + (self.response - mean) / slope
        return replace(
            self,
            family=family_named("gaussian"),
            response=working,
            offset=np.zeros_like(working),
            trials=np.ones_like(working),
            precision=self.weights * slope**2 / self.family.variance(mean),
        )

    def pearson(self, predictor: np.ndarray, variance_at: np.ndarray | None = None) -> np.ndarray:
        """Residuals over their standard deviations, but for the common dispersion."""
        mean = self.mean(predictor)
        variance = self.family.variance(mean if variance_at is None else self.mean(variance_at))
        return (self.response - mean) * np.sqrt(self.weights / variance)
