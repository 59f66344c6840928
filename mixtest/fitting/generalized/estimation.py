"""Maximum likelihood estimates of a generalized linear mixed model, in the units of its data."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mixtest.errors import MixtestError, warn
from mixtest.fitting.estimates import Estimates
from mixtest.fitting.families import Discrete
from mixtest.fitting.generalized.accuracy import integral_doubt
from mixtest.fitting.generalized.conditional import Conditional
from mixtest.fitting.generalized.integrals.rule import Rule, nodes_objection
from mixtest.fitting.generalized.model import Model
from mixtest.fitting.generalized.search import ZERO, Optimum, settled_fit
from mixtest.fitting.generalized.soundness import (
    check_bounded,
    check_separation,
    overdispersion,
)
from mixtest.fitting.optimiser.newton import in_chart
from mixtest.fitting.packing import unpack
from mixtest.matrices.design import Design
from mixtest.matrices.identify import check_identified
from mixtest.matrices.random.patterns import is_proportional


@dataclass(frozen=True, eq=False)
class GeneralizedEstimates:
    """`family` has its theta, and `integral` says how the likelihood was computed."""

    linear: Estimates
    family: Discrete
    integral: str


def sound_fit(
    design: Design, nodes: int | None, tick: Callable[[], object]
) -> tuple[Conditional, tuple[str, ...]]:
    """The best fit and the doubts about it, which are warnings too; or an error."""
    if objection := nodes_objection(design, nodes):
        raise MixtestError(f"The fit {objection}.")
    check_identified(design, latent=True)
    model = Model.of(design, design.components, design.span.basis, Rule.of(design, nodes))
    fitted = Conditional(settled_fit(model, design.response, tick))
    check_separation(design, fitted)
    check_bounded(design, fitted.fit)
    if not np.isfinite(fitted.fit.deviance):
        raise MixtestError(
            f"The likelihood of {design.formula.label} could not be computed. Check the offset, "
            "which is on the scale of the link."
        )
    rough, spread = integral_doubt(design, fitted), overdispersion(fitted)
    # Shares of several trials are so often a little overdispersed that a note is enough.
    for doubt in filter(None, (rough, None if design.family.has_trials else spread)):
        warn(doubt)
    return fitted, tuple(filter(None, (rough, spread)))


def estimate(design: Design, nodes: int | None, tick: Callable[[], object]) -> GeneralizedEstimates:
    """Standard errors allow for the estimated variances; one that is 0 counts as known."""
    fitted, doubts = sound_fit(design, nodes, tick)
    fit, model = fitted.fit, fitted.fit.model
    own = _error_root(fit)
    root, back = fitted.smooth_errors(own), np.linalg.inv(design.span.triangle) * design.n_obs**0.5
    root[: len(back)] = back @ root[: len(back)]
    linear = Estimates(
        back @ model.coefficients(fit.point),
        tuple(fitted.effects),
        tuple(model.covariances(fit.point)),
        np.nan,
        root,
        fit.deviance - 2 * model.family.constant(design.response, design.trials),
        fit.converged and bool(np.isfinite(own).all()),
        (*doubts, *_boundary_notes(fit)),
    )
    return GeneralizedEstimates(linear, model.law(fit.point), model.rule.description)


def _error_root(fit: Optimum) -> np.ndarray:
    """A root of the coefficients' covariance, from the Hessian in all parameters."""
    space = fit.model.space
    local = fit.descent.exact(fit.point)
    hessian = in_chart(fit.point[None], local, space.sizes).hessian[0] / 2
    split = len(hessian) - space.free
    try:
        others = np.linalg.pinv(hessian[:split, :split], 1e-12, hermitian=True)
        own = hessian[split:, split:] - hessian[split:, :split] @ others @ hessian[:split, split:]
        return np.linalg.inv(np.linalg.cholesky(own)).T
    except np.linalg.LinAlgError:
        return np.full((space.free, space.free), np.nan)


def _boundary_notes(fit: Optimum) -> list[str]:
    model, notes = fit.model, []
    for part, place in zip(model.components, model.space.places, strict=False):
        spectrum = np.linalg.eigvalsh(unpack(fit.point[place], part.size))
        if spectrum[0] < ZERO < spectrum[-1] and not is_proportional(part.size):
            notes.append(f"The best covariance matrix of {part.label} is singular.")
    if model.family.has_theta and not model.excess(fit.point):
        notes.append("The best theta is infinite: the counts vary no more than Poisson counts do.")
    return notes
