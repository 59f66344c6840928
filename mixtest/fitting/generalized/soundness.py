"""What can be wrong with a fit of counts or yes/no outcomes, in words."""

from dataclasses import replace

import numpy as np

from mixtest.errors import MixtestError, listing
from mixtest.fitting.generalized.accuracy import exact_advice
from mixtest.fitting.generalized.conditional import Conditional
from mixtest.fitting.generalized.descent import past_walls
from mixtest.fitting.generalized.regression import SeparationError, fit_glm
from mixtest.fitting.generalized.search import Optimum
from mixtest.matrices.design import Design
from mixtest.matrices.response import Kind

# A separated row ends with less information than this, which seldom happens otherwise.
_NO_INFORMATION = 1e-5
_OVERDISPERSED = 2.6  # standard errors


def check_separation(design: Design, fitted: Conditional) -> None:
    """Refuse fixed effects whose estimates are infinite, and curves that fit every outcome."""
    if not fitted.fit.converged or not fitted.weights.min() > _NO_INFORMATION:
        fit_glm(replace(design, smooths=()))
    if design.smooths and design.family.has_trials:
        divided = design.trials * (fitted.fit.model.family.link.mean(fitted.mean) > 0.5)
        if np.array_equal(design.response, divided):
            raise SeparationError(
                f"There is separation: the curves of {design.formula.label} predict every "
                "response perfectly. Use fewer knots, or a straight line."
            )


def run_off(design: Design, fit: Optimum) -> str | None:
    """Why a variance has no finite estimate, if so."""
    for part in design.random if design.family.has_trials else ():
        if part.root is None and "Intercept" in part.effects:
            events, trials = (
                np.bincount(part.codes, one) for one in (design.response, design.trials)
            )
            if trials.max() > 1 and ((events == 0) | (events == trials)).all():
                return (
                    f"The response never varies within a level of {part.group}, so the variance of "
                    f"{part.label} is infinite. Analyse one row for each level."
                )
    model = fit.model
    pairs = zip(model.estimated, past_walls(model, fit.point), strict=True)
    if labels := [part.label for part, off in pairs if off]:
        if fit.error:
            return (
                f"The variance of {listing(dict.fromkeys(labels))} is infinite, or too large for "
                f"the quadrature. {exact_advice(model) or 'Use fewer random effects.'}"
            )
        return (
            f"The variance of {listing(dict.fromkeys(labels))} runs off to infinity: its effects "
            "predict the responses all but perfectly. Use fewer random effects."
        )
    return None


def check_bounded(design: Design, fit: Optimum) -> None:
    if problem := run_off(design, fit):
        raise MixtestError(problem)


def overdispersion(fitted: Conditional) -> str | None:
    """Dean's score for a variance of single rows, given the fitted effects and their leverages."""
    model = fitted.fit.model
    family, trials = model.family, model.rows.trials
    if family.has_theta or (family.has_trials and trials.max() == 1):
        return None
    mean = family.link.mean(fitted.predictor)
    skew, share = (1 - 2 * mean, 1 - 1 / trials) if family.has_trials else (1, trials)
    left = np.maximum(1 - fitted.leverages, 0) * (1 - model.space.free / len(mean))
    residuals, expected = fitted.fit.response - trials * mean, trials * family.variance(mean) * left
    excess = (residuals**2 - skew * left * residuals - expected)[share > 0].sum()
    if not excess > _OVERDISPERSED * np.sqrt(2 * expected**2 @ share):
        return None
    pearson = (residuals**2 / np.maximum(expected, 1e-300) * left).sum() / left.sum()
    amount = f"{pearson:.1f} times as much as" if pearson > 1.15 else "more than"
    return (
        f"The counts are overdispersed: they vary {amount} the {family.name} model allows, so "
        f"standard errors and p-values are too small. {overdispersion_advice(family)}"
    )


def overdispersion_advice(family: Kind) -> str:
    if family.has_trials:
        return "A random intercept for a column that numbers the rows allows for it."
    return 'family="negative_binomial" allows for it.'
