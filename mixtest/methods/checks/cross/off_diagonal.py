"""The repeats that use the off-diagonal score. Each gives None where it is not called for."""

import math

import numpy as np

from mixtest.fitting.gaussian.comparison import NormalComparison
from mixtest.fitting.generalized.regression import GLMFit
from mixtest.fitting.moments.off_diagonal import OffDiagonalForms
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.linear import span
from mixtest.methods.base import Evidence, UntestableError
from mixtest.methods.checks.cross.gains import SETTLED, settles
from mixtest.methods.checks.cross.repeats import few_draws
from mixtest.methods.checks.dispersion import pearson_residuals
from mixtest.methods.checks.normality import shapes_of
from mixtest.methods.score.robust import FEWEST_CLUSTERS, Robust, wild_evidence
from mixtest.workers import Run

# In standard errors. Normal errors seldom reach them, and so seldom meet the weaker test.
_KURTOSIS = 3.0
_SKEWNESS = 4.0


def heavy_tails_p_value(
    hypothesis: Hypothesis, plain: NormalComparison, statistic: float, run: Run
) -> float | None:
    """The robust test's, if the errors' tails are heavy enough to explain the statistic."""
    method = Robust()
    if (
        hypothesis.full.errors.series is not None
        or hypothesis.restriction
        or hypothesis.full.patterned
    ):
        return None
    if method._objection(hypothesis):
        return None
    shape = shapes_of(plain)[0]
    if (
        shape.kurtosis < _KURTOSIS * 2 * shape.error
        and abs(shape.skewness) < _SKEWNESS * shape.error
    ):
        return None
    # Kurtosis multiplies the variance of a quadratic form by at most this.
    inflation = 1 + max(shape.kurtosis, 0) / 2
    if settles(hypothesis, statistic / inflation):
        return None
    try:
        return _p_value(method._evidence(hypothesis, run), run)
    except UntestableError:
        return None


def overdispersed_p_value(hypothesis: Hypothesis, fitted: GLMFit, run: Run) -> float | None:
    """That of the score without the squares of single rows, if those are too large on the whole.

    Several groupings are tested in turn, with Bonferroni's correction.
    """
    found = pearson_residuals(hypothesis, fitted)
    if found is None or found[0] @ found[0] <= hypothesis.null.n_obs - hypothesis.null.span.rank:
        return None
    (residuals, scales), p_values = found, []
    fixed, parts = span(fitted.model.columns * scales[:, None], 1e-8).basis, hypothesis.full.random
    if any(part.root is not None for part in parts):
        return None
    for group, codes in {part.group: part.codes for part in parts}.items():
        effects = np.hstack([part.values for part in parts if part.group == group])
        forms = OffDiagonalForms(codes, span(effects * scales[:, None]).basis, (), fixed)
        if forms.informative.sum() >= FEWEST_CLUSTERS:
            evidence = wild_evidence(forms, forms.residuals(residuals[:, None]))
            p_values.append(_p_value(evidence, run))
    return min(len(p_values) * min(p_values), 1.0) if p_values else None


def _p_value(evidence: Evidence, run: Run) -> float:
    """Hoeffding's bound for a self-normalised sum spares the draws where it is clearly small."""
    bound = math.exp(-(max(evidence.statistic, 0) ** 2) / 2)
    return bound if bound <= SETTLED else few_draws(evidence.law, evidence.statistic, run)
