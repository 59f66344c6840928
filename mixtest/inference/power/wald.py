"""The tested coefficients of a Gaussian truth, and how well a study would estimate them."""

from dataclasses import dataclass

import numpy as np

from mixtest.fitting.degrees.sensitivity import covariance_at
from mixtest.fitting.gaussian.comparison import NormalComparison
from mixtest.inference.power.truth import Truth
from mixtest.methods.likelihood.base import LikelihoodTest


@dataclass(frozen=True, eq=False)
class Wald:
    """The `effects`, with their `plain` covariance and Kenward and Roger's `adjusted` one.

    All are in the solver's coordinates at the true `point`. `degrees` are the F's denominator's.
    """

    comparison: NormalComparison
    point: np.ndarray
    effects: np.ndarray
    plain: np.ndarray
    adjusted: np.ndarray
    degrees: float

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
        found = covariance_at(model, problem, point, "kenward_roger", fitted=False)
        tested = slice(problem.rank - count, problem.rank)
        effects = problem.solve(point, model.response).coefficients[0, -count:]
        return cls(
            comparison,
            point,
            effects * model.unit * model.at_origin(point) ** 0.5,
            found.plain[tested, tested],
            found.adjusted[tested, tested],
            found.f_law(np.eye(len(found.plain))[tested])[0],
        )

    @property
    def noncentrality(self) -> float:
        """Half of the adjustment is real variance; the rest corrects the bias of an estimate."""
        return float(self.effects @ np.linalg.solve((self.plain + self.adjusted) / 2, self.effects))

    @property
    def steepening(self) -> float:
        """How much more the adjustment takes from F along the effects than it does under the null.

        An effect at a visit that many subjects miss is adjusted far more than an average one.
        """
        null, true = (
            np.trace(np.linalg.solve(self.adjusted, square))
            / np.trace(np.linalg.solve(self.plain, square))
            for square in (self.plain, self.plain + np.outer(self.effects, self.effects))
        )
        return float(null / true)
