"""Wang and Chen's generalized F test."""

from dataclasses import dataclass

from mixtest.fitting.gaussian.comparison import Comparison
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.methods.likelihood.base import NormalTheory, one_variance
from mixtest.methods.likelihood.given_ratios import Nuisance, given_ratios


@dataclass(frozen=True)
class GeneralizedF(NormalTheory):
    """The generalized F test, `"f"`, for fixed effects with at most one variance.

    The statistic is n (RSS0 - RSS1) / RSS1, in weighted sums of squares at the full model's REML
    ratios. It is the default for "this curve is zero" and "these curves are equal".

    Args:
        nuisance: Known ratios of the other variances to the residual variance, which make this
            Wang and Chen's exact T1 in place of T2: a number, a list in the order of the fit's
            variances, or a mapping from terms. Correlated effects take a matrix.
        reference: `"spectral"`, `"bootstrap"`, or `"auto"` for the cheaper that holds its level.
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

    name = "f"
    references = ("spectral", "bootstrap")

    def _objection(self, hypothesis: Hypothesis) -> str | None:
        if not hypothesis.family.counted and not one_variance(hypothesis):
            return "tests at most one variance, and no covariance"
        tested = [split.component for split in hypothesis.random_splits if split.tested]
        if any(part.root is not None and part.width >= hypothesis.full.n_obs for part in tested):
            return "divides by residuals, and this term's effects can fit every row"
        return super()._objection(hypothesis)

    def _comparison(self, hypothesis: Hypothesis) -> Comparison:
        given = None if self.nuisance is None else given_ratios(hypothesis, self.nuisance)
        return Comparison.of(hypothesis, "F", given)
