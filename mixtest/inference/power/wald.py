"""The tested coefficients of a Gaussian truth, and how well a study would estimate them."""

from dataclasses import dataclass

import numpy as np

from mixtest.fitting.degrees.rules import Covariance
from mixtest.fitting.gaussian.comparison import NormalComparison
from mixtest.inference.power.truth import Truth
from mixtest.methods.likelihood.base import LikelihoodTest
from mixtest.methods.likelihood.wald_law import tested_covariance


@dataclass(frozen=True, eq=False)
class Wald:
    """The `effects` and their `covariance`, in the solver's coordinates at the true `point`."""

    comparison: NormalComparison
    point: np.ndarray
    effects: np.ndarray
    covariance: Covariance

    @classmethod
    def of(cls, method: LikelihoodTest, truth: Truth) -> "Wald":
        """For fixed effects alone, with a signal."""
        hypothesis, count = truth.hypothesis, truth.hypothesis.fixed_count
        # The response is the mean itself, so its estimates are the true coefficients.
        mean = hypothesis.full.offset + truth.signal / truth.residual_variance**0.5
        comparison = method._comparison(hypothesis.with_response(mean))
        assert isinstance(comparison, NormalComparison)
        model, problem = comparison.model, comparison.problem
        point = model.point_of(truth.matrices(0), truth.errors.at(0))
        effects = problem.solve(point, model.response).coefficients[0, -count:]
        effects = effects * model.unit * model.at_origin(point) ** 0.5
        return cls(
            comparison, point, effects, tested_covariance(comparison, "kenward_roger", point)
        )

    @property
    def degrees(self) -> float:
        """Those of the F's denominator."""
        return self.covariance.f_law(np.eye(len(self.effects)))[0]

    @property
    def noncentrality(self) -> float:
        """Half of the adjustment is real variance; the rest corrects the bias of an estimate."""
        real = (self.covariance.plain + self.covariance.adjusted) / 2
        return float(self.effects @ np.linalg.solve(real, self.effects))

    @property
    def steepening(self) -> float:
        """How much more the adjustment takes from F along the effects than it does under the null.

        An effect at a visit that many subjects miss is adjusted far more than an average one.
        """
        null, shrinkage = self.covariance.plain, self.covariance.shrinkage
        return shrinkage(null) / shrinkage(null + np.outer(self.effects, self.effects))
