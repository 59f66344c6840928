"""What the likelihood ratios and the generalized F share: choosing and making a reference."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from mixtest.errors import MixtestError
from mixtest.fitting.gaussian.comparison import Comparison
from mixtest.fitting.gaussian.solution import Solution
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.methods.base import Evidence, Method
from mixtest.methods.checks.normality import departure
from mixtest.methods.checks.spread import slope_spread_notes
from mixtest.nulls.bootstrap import bootstrap_law
from mixtest.nulls.laws import NullLaw
from mixtest.nulls.mixture import Information
from mixtest.nulls.spectral.eigenvalues import Eigenvalues, eigenvalues
from mixtest.nulls.spectral.form import SpectralForm
from mixtest.nulls.spectral.law import SpectralLaw
from mixtest.workers import Run

# From these sizes on, the cheaper references hold their level; docs/calibration.md has the study.
LEAST_RESIDUAL_DEGREES = 400
LEAST_NUISANCE_DEGREES = 100
LEAST_TESTED_LEVELS = 60
MOST_INFLATION = 0.04

_TOO_SMALL = {
    "spectral": "The design is too small to take the other variances as known: the spectral "
    "reference can reject too often here, and the bootstrap holds its level.",
    "mixture": "The mixture is a large-sample law, and this design is small: prefer the default "
    "reference, especially for small p-values.",
}


@dataclass(frozen=True)
class NormalTheory(Method):
    """A test that compares two fits of a Gaussian mixed model."""

    @abstractmethod
    def _comparison(self, hypothesis: Hypothesis) -> Comparison:
        """The two likelihood problems."""

    def _objection(self, hypothesis: Hypothesis) -> str | None:
        if hypothesis.family.counted:
            return "needs a Gaussian response"
        if hypothesis.variance is not None:
            return "takes ratio=, the variance over the residual variance, and not variance="
        if hypothesis.ratio is not None and hypothesis.parameter_count > 1:
            return "takes ratio= only for a variance without covariances"
        if self.reference in ("spectral", "pseudo") and not one_variance(hypothesis):
            return f"has its {self.reference} reference only for one variance without covariances"
        return None

    def _evidence(self, hypothesis: Hypothesis, run: Run) -> Evidence:
        comparison = self._comparison(hypothesis)
        if not comparison.converged:
            raise MixtestError(
                f"The fits for the test of {hypothesis.term} did not converge, so its statistic "
                "cannot be trusted. Try a model with fewer random effects."
            )
        information = Information(comparison, comparison.null_fit.ratios)
        reference, notes = self._reference(information), []
        if reference in _TOO_SMALL and not adequate(reference, information):
            notes.append(_TOO_SMALL[reference])
        ratios = comparison.null_fit.ratios
        if reference == "bootstrap":
            ratios = comparison.null_reml_ratios
        elif comparison.contest.kind == "F":
            ratios = comparison.contest.at_null(comparison.full_fit.ratios)
        one_sided = comparison.contest.kind == "F" and hypothesis.ratio is not None
        if one_sided:
            notes.append("f tests only for a larger ratio; rlrt tests both sides.")
        solution = comparison.model.solve(comparison.full_fit.ratios)
        residuals = comparison.model.residuals(solution)
        for split in hypothesis.random_splits:
            if split.tested:
                notes += slope_spread_notes(residuals, split.component)
        return Evidence(
            comparison.statistic,
            self._law(reference, information, ratios, run),
            comparison.estimate,
            tuple(notes),
            -np.inf if one_sided else 0.0,
            departure(comparison.model, solution, residuals),
        )

    def _reference(self, information: Information) -> str:
        """The given reference, or the cheapest one that holds its level in this design."""
        if self.reference != "auto":
            return self.reference
        cheap = "spectral" if one_variance(information.comparison.hypothesis) else "mixture"
        return cheap if adequate(cheap, information) else "bootstrap"

    def _law(
        self, reference: str, information: Information, ratios: np.ndarray, run: Run
    ) -> NullLaw:
        """The null law when the nuisance is at `ratios`."""
        comparison = information.comparison
        if reference == "mixture":
            return information.mixture(self.draws, run)
        if reference == "bootstrap":
            return bootstrap_law(comparison.contest, ratios)
        return SpectralLaw(
            spectral_form(comparison, ratios), bool(comparison.contest.null.space.sizes)
        )


def one_variance(hypothesis: Hypothesis) -> bool:
    """Whether at most one variance vanishes, and no covariance."""
    return hypothesis.parameter_count == hypothesis.variance_count <= 1


def adequate(reference: str, information: Information) -> bool:
    """Whether the design is large enough for the spectral or the mixture reference."""
    contest = information.comparison.contest
    if reference == "spectral" and not contest.null.space.sizes:
        return True
    if contest.full.whole.n_obs - contest.full.rank < LEAST_RESIDUAL_DEGREES:
        return False
    if information.fixed_inflation > MOST_INFLATION:
        return False
    levels, inflation = information.tested_levels, information.variance_inflation
    # Unlike a likelihood ratio, F never allows for estimated nuisance, however large the design.
    if contest.kind == "F" and inflation > MOST_INFLATION:
        return False
    # ML overlooks the degrees of freedom that fixed effects take, which the mixture does too.
    needed = max(LEAST_TESTED_LEVELS, 10 * contest.full.rank * (contest.kind == "LRT"))
    if reference == "mixture" and levels < needed:
        return False
    return levels >= LEAST_NUISANCE_DEGREES * inflation


def spectral_form(comparison: Comparison, ratios: np.ndarray) -> SpectralForm:
    """The spectral form of a test of at most one variance, with the nuisance at `ratios`."""
    kind, problem = comparison.contest.kind, comparison.contest.full
    solution: Solution = problem.solve(ratios, comparison.model.response)
    rho = phi = Eigenvalues.of(np.zeros(0))
    origin = 0.0
    for parameter in comparison.tested.tolist():
        origin = float(ratios[parameter])
        rho = phi = eigenvalues(solution, parameter, solution.projection)
        if kind == "LRT":
            phi = eigenvalues(solution, parameter, solution.for_traces)
    count = problem.whole.n_obs
    fixed = comparison.hypothesis.fixed_count
    return SpectralForm(kind, count, count - problem.rank, fixed, rho, phi, origin)
