"""How many parameters a model has, and what share of the variance it explains."""

import numpy as np

from mixtest.fitting.estimates import Estimates
from mixtest.fitting.families import Family, family_of
from mixtest.inference.prediction.effects import row_variances
from mixtest.inference.prediction.targets import Targets
from mixtest.matrices.design import Design
from mixtest.matrices.random.patterns import dimension


def parameter_count(design: Design) -> int:
    """As lme4 counts them: a variance at 0 too. A smooth has its polynomial and one variance."""
    family = family_of(design)
    variances = sum(dimension(part.size) for part in design.components)
    scale = family.has_theta or not family.counted
    return design.span.rank + variances + design.errors.parameter_count + scale


def shares_explained(design: Design, estimates: Estimates, family: Family) -> tuple[float, float]:
    """The marginal and the conditional R², with each variance averaged over the rows.

    Nakagawa and Schielzeth, "A general and simple method for obtaining R2 from generalized linear
    mixed-effects models"; Johnson, "Extension of Nakagawa & Schielzeth's R2GLMM to random slopes
    models".
    """
    fixed = np.var(Targets.fitted(design, False).predictor(estimates) - design.offset, ddof=1)
    random = 0.0
    for part, matrix in zip(
        design.random, estimates.covariances[len(design.smooths) :], strict=True
    ):
        random += float(np.mean(part.known_diagonal * row_variances(part, matrix)))
    total = fixed + random + _unexplained(design, estimates, family)
    return float(fixed / total), float((fixed + random) / total)


def _unexplained(design: Design, estimates: Estimates, family: Family) -> float:
    """On the scale of the link. A count's is that of a lognormal law at the mean count."""
    if not family.counted:
        errors = estimates.errors_in(design)
        return float(np.mean(estimates.residual_variance * errors.variances))
    if family.link.latent_variance is not None:
        return family.link.latent_variance
    mean = design.response.mean()
    return float(np.log1p(family.variance(mean) / mean**2))
