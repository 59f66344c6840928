"""Wang and Chen's generalized F test."""

from dataclasses import dataclass, replace

import numpy as np

from mixtest.fitting.gaussian.comparison import NormalComparison
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.methods.base import Evidence
from mixtest.methods.likelihood.base import LikelihoodTest, one_variance
from mixtest.methods.likelihood.given_ratios import Nuisance, given_ratios
from mixtest.methods.likelihood.wald_law import wald_law
from mixtest.nulls.large_sample import LargeSample
from mixtest.nulls.laws import NullLaw
from mixtest.workers import Run

_BY_DEGREES = ("kenward_roger", "satterthwaite")


@dataclass(frozen=True)
class GeneralizedF(LikelihoodTest):
    """The generalized F test, `"f"`, for fixed effects with at most one variance.

    The statistic is n (RSS0 - RSS1) / RSS1, in weighted sums of squares at the full model's REML
    ratios. It is the default for "this curve is zero" and "these curves are equal".

    Args:
        nuisance: Known ratios of the other variances to the residual variance, which make this
            Wang and Chen's exact T1 in place of T2: a number, a list in the order of the fit's
            variances, or a mapping from terms. Correlated effects take a matrix. Error terms are
            always estimated.
        reference: `"spectral"`, `"bootstrap"`, or `"auto"` for the cheaper that holds its level.
            Fixed effects alone also have `"satterthwaite"` and `"kenward_roger"`, which is their
            default when there are variances to estimate.
        draws: A fixed number of draws. By default a simulation stops when it is precise enough.

    Examples:
        >>> import mixtest as mt
        >>> data = mt.datasets.load("orthodont")
        >>> formula = "distance ~ s(age) + s(age, by=Sex) + (1 | Subject)"
        >>> known = mt.GeneralizedF(nuisance={"s(age)": 0, "(1 | Subject)": 1.5})
        >>> table = mt.vctest(formula, data, drop="s(age, by=Sex)", method=known, rng=1)
        >>> table.hypothesis[0], table.reference[0], bool(table.p_value[0] < 0.01)
        ('curves are equal', 'spectral, exact, ...', True)
    """

    nuisance: Nuisance | None = None

    name, _kind = "f", "F"
    references = ("spectral", "bootstrap", *_BY_DEGREES)

    def _own_objection(self, hypothesis: Hypothesis) -> str | None:
        if hypothesis.errors.count:
            return "tests fixed effects and variances, not an error term"
        if self.reference in _BY_DEGREES and hypothesis.parameter_count:
            return f"has its {self.reference} reference only for fixed effects alone"
        if hypothesis.restriction:
            return "tests a variance that vanishes, not variances that are tied"
        if not one_variance(hypothesis):
            return "tests at most one variance, and no covariance"
        tested = [split.component for split in hypothesis.random_splits if split.tested]
        if any(part.root is not None and part.width >= hypothesis.full.n_obs for part in tested):
            return "divides by residuals, and this term's effects can fit every row"
        return None

    def _given(self, hypothesis: Hypothesis) -> dict[int, np.ndarray]:
        return {} if self.nuisance is None else given_ratios(hypothesis, self.nuisance)

    def _reference(self, large: LargeSample) -> str:
        comparison = large.comparison
        alone = not comparison.hypothesis.parameter_count and comparison.nuisance.size
        return "kenward_roger" if alone and self.reference == "auto" else super()._reference(large)

    def _law(self, reference: str, large: LargeSample, run: Run, known: bool = False) -> NullLaw:
        if reference not in _BY_DEGREES:
            return super()._law(reference, large, run, known)
        assert isinstance(large.comparison, NormalComparison)
        return wald_law(large.comparison, reference, large.point if known else None)

    def _held(self, large: LargeSample) -> np.ndarray:
        assert isinstance(large.comparison, NormalComparison)
        return large.comparison.at_null(large.comparison.full_fit.ratios)

    def _evidence(self, hypothesis: Hypothesis, run: Run) -> Evidence:
        evidence = super()._evidence(hypothesis, run)
        if hypothesis.ratio is None:
            return evidence
        note = "f tests only for a larger ratio; rlrt tests both sides."
        return replace(evidence, notes=(*evidence.notes, note), floor=-np.inf)
