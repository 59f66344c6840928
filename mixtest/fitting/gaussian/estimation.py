"""REML and ML estimates of a design, in the units of its data."""

import numpy as np

from mixtest.fitting.errors.fitted import FittedErrors
from mixtest.fitting.estimates import Estimates
from mixtest.fitting.gaussian.model import ZERO, Model, mixed_model
from mixtest.fitting.gaussian.reduction import Reduction
from mixtest.fitting.gaussian.structured.model import StructuredModel, structured_model
from mixtest.fitting.packing import places, unpack
from mixtest.fitting.simulation import covariance_root
from mixtest.matrices.design import Design
from mixtest.matrices.random.patterns import is_proportional

# Where the random effects can fit every row, a ratio above this stands for infinity.
_NO_RESIDUAL = 1e8


def model_of(design: Design) -> Model:
    """The design, ready for the solver that its errors need."""
    return structured_model(design) if design.errors.parameter_count else mixed_model(design)


def estimate(design: Design, restricted: bool) -> Estimates:
    """Fit by REML if `restricted`, else by ML."""
    given, design = design.errors, design.weighted
    model = model_of(design)
    optimum = model.fit(model.problem(restricted))
    solution = model.solve(optimum.ratios, restricted)
    variance, degrees = model.residual_variance(solution), solution.degrees
    reduced, triangle = model.reduction.reduced, design.span.triangle
    rotated = design.span.basis.T @ design.target
    rotated += model.unit * solution.coefficients[0, reduced.random_width :]
    log_variance = np.log(solution.squares[0] / degrees) + 2 * np.log(model.unit)
    deviance = solution.log_determinant[0] + degrees * (1 + np.log(2 * np.pi) + log_variance)
    deviance += 2 * restricted * np.log(np.diag(triangle)).sum()
    if design.scales is not None:
        deviance -= 2 * np.log(design.scales).sum()

    order = model.reduction.mean_columns
    covariance = solution.projection.covariance[0][np.ix_(order, order)]
    spread = np.sqrt(variance / model.at_origin(optimum.ratios))
    root = covariance_root(covariance) * spread * model.reduction.scales[order, None]
    root[: reduced.rank] = np.linalg.solve(triangle, root[: reduced.rank])
    errors = FittedErrors.of(given, design.n_obs)
    if isinstance(model, StructuredModel):
        errors = FittedErrors(model.errors, model.errors_of(optimum.ratios), given.weights)
    return Estimates(
        np.linalg.solve(triangle, rotated),
        tuple(model.effects(optimum.ratios, solution)),
        tuple(variance * ratio for ratio in model.ratio_matrices(optimum.ratios)),
        variance,
        root,
        float(deviance),
        optimum.converged,
        (*_boundary_notes(model, optimum.ratios), *errors.notes),
        errors=errors,
        ratios=optimum.ratios,
        restricted=restricted,
    )


def _boundary_notes(model: Model, ratios: np.ndarray) -> tuple[str, ...]:
    reduction, notes = model.reduction, []
    for part, place in zip(reduction.components, places(reduction.sizes), strict=True):
        spectrum = np.linalg.eigvalsh(unpack(ratios[place], part.size))
        free = part.size > 1 and not is_proportional(part.size)
        if free and spectrum[-1] > ZERO and spectrum[0] < ZERO * spectrum[-1]:
            notes.append(f"The best covariance matrix of {part.label} is singular.")
    if ratios.max(initial=0) > _NO_RESIDUAL and (
        not isinstance(reduction, Reduction) or reduction.reduced.blocks.rows == len(model.rows)
    ):
        notes.append("The best residual variance is 0, at the boundary.")
    return tuple(notes)
