"""The generalized F of fixed effects alone, as the multiple of Wald's F that it is."""

import numpy as np

from mixtest.fitting.degrees.rules import Covariance
from mixtest.fitting.degrees.sensitivity import covariance_at
from mixtest.fitting.gaussian.comparison import NormalComparison
from mixtest.nulls.scaled_f import ScaledF


def wald_law(comparison: NormalComparison, rule: str, truth: np.ndarray | None) -> ScaledF:
    """The law that gives the statistic the p-value of the rule's own F, at the fit or the `truth`.

    With q tested of p fixed columns, the statistic is n q / (n - p) times Wald's F. Kenward and
    Roger's F is less by a factor that depends on the direction of the estimates: the observed
    one, or for a truth an average.
    """
    problem, count = comparison.problem, comparison.hypothesis.fixed_count
    covariance = tested_covariance(comparison, rule, truth)
    degrees, factor = covariance.f_law(np.eye(count))
    square = covariance.plain
    if truth is None and (estimates := comparison.solution.coefficients[0, -count:]).any():
        square = np.outer(estimates, estimates)
    factor *= covariance.shrinkage(square)
    return ScaledF(rule, count, degrees, problem.whole.n_obs * count / (problem.degrees * factor))


def tested_covariance(
    comparison: NormalComparison, rule: str, truth: np.ndarray | None
) -> Covariance:
    """That of the tested fixed columns, which are the solver's last, at the fit or the `truth`."""
    problem, ratios = comparison.problem, comparison.full_fit.ratios if truth is None else truth
    covariance = covariance_at(comparison.model, problem, ratios, rule, fitted=truth is None)
    return covariance.part(slice(problem.rank - comparison.hypothesis.fixed_count, problem.rank))
