"""REML and ML estimates of a design, in the units of its data."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import norm

from mixtest.errors import MixtestError
from mixtest.fitting.estimates import Estimates
from mixtest.fitting.gaussian.problem import Problem, Space
from mixtest.fitting.gaussian.reduced import Responses
from mixtest.fitting.gaussian.reduction import Reduction, reduce
from mixtest.fitting.gaussian.search import Optimum, best_fit
from mixtest.fitting.gaussian.solution import Equations, Solution
from mixtest.fitting.newton import LARGEST
from mixtest.fitting.packing import pack, places, unpack
from mixtest.fitting.simulation import covariance_root
from mixtest.matrices.design import Design
from mixtest.matrices.random.components import Component

# Below this, on the whitened scale, a variance is rounding.
_ZERO = 1e-10
# Where the random effects can fit every row, a ratio above this stands for infinity.
_NO_RESIDUAL = 1e8


@dataclass(frozen=True, eq=False)
class MixedModel:
    """A reduced model with its observed response.

    `rows` is the response without its least-squares fit on the leading fixed columns, divided by
    `unit`, so that neither its origin nor its units reach the solver.
    """

    reduction: Reduction
    rows: np.ndarray
    unit: float
    response: Responses

    @classmethod
    def of(
        cls, components: Sequence[Component], fixed: np.ndarray, residual: np.ndarray
    ) -> "MixedModel":
        """From orthonormal fixed columns, and the response less a fit on the leading ones."""
        reduction = reduce(components, fixed)
        unit = float(norm(residual, check_finite=False)) / len(residual) ** 0.5 or 1.0
        rows = residual / unit
        return cls(reduction, rows, unit, reduction.responses(rows[:, None]))

    def problem(
        self, restricted: bool, space: Space | None = None, rank: int | None = None
    ) -> Problem:
        """By default, with every ratio free and every fixed column."""
        reduced = self.reduction.reduced
        rank = reduced.rank if rank is None else rank
        return Problem(reduced, space or Space.of(self.reduction), rank, restricted)

    def fit(self, problem: Problem, near: np.ndarray | None = None) -> Optimum:
        """The optimum, or an error if the likelihood has none."""
        optimum = best_fit(problem, self.response, near)
        if not optimum.converged and not optimum.ratios.max(initial=0) < 1e-3 * LARGEST:
            terms = zip(self.reduction.components, places(self.reduction.sizes), strict=True)
            culprit = max(terms, key=lambda pair: optimum.ratios[pair[1]].max())[0]
            raise MixtestError(
                f"{culprit.label} fits the response exactly, so the residual variance is zero. If "
                "the response is constant within groups, analyse one row for each group."
            )
        return optimum

    def solve(self, ratios: np.ndarray, restricted: bool = True) -> Solution:
        """The whole model's equations at these ratios."""
        return Solution(self.reduction.reduced, ratios[None], self.response, restricted)

    def ratio_matrices(self, ratios: np.ndarray) -> list[np.ndarray]:
        """Each component's covariance matrix over the residual variance, in the data's units."""
        parts = zip(self.reduction.whitenings, places(self.reduction.sizes), strict=True)
        return [
            white @ unpack(_cleaned(ratios[place]), len(white)) @ white.T for white, place in parts
        ]

    def ratios_of(self, matrices: Sequence[np.ndarray]) -> np.ndarray:
        """The inverse of `ratio_matrices`."""
        inverses = map(np.linalg.inv, self.reduction.whitenings)
        packed = [
            pack(back @ matrix @ back.T) for back, matrix in zip(inverses, matrices, strict=True)
        ]
        return np.concatenate([np.zeros(0), *packed])

    def residual_variance(self, solution: Solution) -> float:
        return float(solution.squares[0] / solution.degrees * self.unit**2)

    def residuals(self, solution: Solution) -> np.ndarray:
        """Py: the response less all fitted and predicted effects, in multiples of `unit`."""
        return self.reduction.residuals(self.rows[:, None], solution)[:, 0]

    def effects(self, ratios: np.ndarray, solution: Equations) -> list[np.ndarray]:
        """Each component's best linear predictions G Z'Py, as factors by effects."""
        model = self.reduction
        terms = iter(model.reduced.terms)
        # From the clusters' bases alone, since the rest of Py would add only rounding.
        between = model.to_rows(solution.block_residuals)[:, 0]
        effects = []
        for part, white, place in zip(
            model.components, model.whitenings, places(model.sizes), strict=True
        ):
            ratio = unpack(_cleaned(ratios[place]), part.size)
            times = np.multiply if part.shared else np.matmul
            if part in model.blocked:
                found = times(times(part.sums(between), white), ratio)
            else:
                found = solution.coefficients[0, next(terms).columns].reshape(-1, part.factors).T
            effects.append(self.unit * ratio.any() * times(found, white.T))
        return effects


def mixed_model(design: Design) -> MixedModel:
    """The design, ready for the solver."""
    design = design.weighted
    return MixedModel.of(design.components, design.span.basis, design.span.residual(design.target))


def estimate(design: Design, restricted: bool) -> Estimates:
    """Fit by REML if `restricted`, else by ML."""
    design = design.weighted
    model = mixed_model(design)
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
    root = covariance_root(covariance) * np.sqrt(variance) * model.reduction.scales[order, None]
    root[: reduced.rank] = np.linalg.solve(triangle, root[: reduced.rank])
    return Estimates(
        np.linalg.solve(triangle, rotated),
        tuple(model.effects(optimum.ratios, solution)),
        tuple(variance * ratio for ratio in model.ratio_matrices(optimum.ratios)),
        variance,
        root,
        float(deviance),
        optimum.converged,
        _boundary_notes(model.reduction, optimum.ratios),
    )


def _cleaned(ratios: np.ndarray) -> np.ndarray:
    return ratios * (np.abs(ratios).max() > _ZERO)


def _boundary_notes(reduction: Reduction, ratios: np.ndarray) -> tuple[str, ...]:
    notes = []
    for part, place in zip(reduction.components, places(reduction.sizes), strict=True):
        spectrum = np.linalg.eigvalsh(unpack(ratios[place], part.size))
        if part.size > 1 and spectrum[-1] > _ZERO and spectrum[0] < _ZERO * spectrum[-1]:
            notes.append(f"The best covariance matrix of {part.label} is singular.")
    if (
        ratios.max(initial=0) > _NO_RESIDUAL
        and reduction.reduced.blocks.rows == reduction.reduced.n_obs
    ):
        notes.append("The best residual variance is 0, at the boundary.")
    return tuple(notes)
