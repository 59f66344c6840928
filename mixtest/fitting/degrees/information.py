"""How well the variance parameters are known, from the likelihood's derivatives."""

from dataclasses import dataclass

import numpy as np

from mixtest.fitting.gaussian.derivatives import log_determinant, sum_of_squares
from mixtest.fitting.gaussian.model import Model
from mixtest.fitting.gaussian.problem import Problem
from mixtest.fitting.gaussian.solution import Solution
from mixtest.fitting.gaussian.structured.elimination import PROBE_CELLS
from mixtest.fitting.gaussian.structured.model import StructuredModel
from mixtest.fitting.gaussian.structured.solution import StructuredSolution
from mixtest.fitting.optimiser.differences import differenced
from mixtest.fitting.optimiser.newton import Local, chart_jacobian, in_chart
from mixtest.fitting.packing import along_patterns

# A direction with less than this share of the information changes nothing, and is left out.
_FLAT = 1e-10
_SHORT = 50


@dataclass(frozen=True, eq=False)
class Wobble:
    """The errors of the estimated ratios, as `root` times independent standard normals.

    The errors' parameters are their natural ones. The log of the estimated residual variance
    follows the ratios by `shift`, and has an independent error of variance 2 / `degrees` besides.
    """

    root: np.ndarray
    shift: np.ndarray
    degrees: int


def expected(problem: Problem, solution: Solution) -> Wobble:
    """From the expected information, in which a variance at 0 is as uncertain as any other."""
    determinant, degrees = _determinant(solution), solution.degrees
    space, traces = problem.space, determinant.gradient[0]
    embedding = space.embedding @ along_patterns(space.point(solution.ratios[0]), space.sizes)
    hessian = embedding.T @ (-determinant.hessian[0] - np.outer(traces, traces) / degrees)
    hessian = hessian @ embedding
    scale = 1 / np.sqrt(np.where(hessian.diagonal() > 0, hessian.diagonal(), np.inf))
    root = scale[:, None] * _inverse_root(hessian * np.outer(scale, scale))
    return Wobble(embedding @ root, -traces / degrees, degrees)


def observed(model: Model, problem: Problem, solution: Solution) -> Wobble:
    """From the deviance's Hessian at its minimum, where a variance at 0 counts as known."""
    space, slopes = problem.space, np.ones(solution.ratios.shape[1])
    squares, point = _squares(solution).logarithm(), space.point(solution.ratios)
    if isinstance(model, StructuredModel):
        slopes[-space.free :] = model.errors.links(point[:, -space.free :])[0][0]
    if isinstance(model, StructuredModel) and not is_table_of_visits(model):
        local = differenced(problem.objective(model.response), point, np.zeros(1, int), space.sizes)
    else:
        local = _determinant(solution).plus(squares, solution.degrees).through(space.embedding)
    root = np.zeros((0, 0))
    if point.size:
        hessian = in_chart(point, local, space.sizes).hessian[0]
        root = chart_jacobian(point, space.sizes)[0] @ _inverse_root(hessian)
    return Wobble(slopes[:, None] * space.embedding @ root, squares.gradient[0], solution.degrees)


def is_table_of_visits(model: Model) -> bool:
    """Whether the errors are `unstructured` alone, and so linear in their variances."""
    if not isinstance(model, StructuredModel):
        return False
    errors = model.errors.errors
    by_visit = errors.series is not None and errors.series.visits is not None
    return by_visit and errors.spread is None and not model.reduction.blocked


def has_long_clusters(model: Model) -> bool:
    """Whether the expected information would take too many passes over the rows to be exact."""
    stacks = model.packed.stacks if isinstance(model, StructuredModel) else ()
    longest = max((stack.clusters.sizes.max() for stack in stacks), default=0)
    return longest > _SHORT and longest * sum(len(stack.rows) for stack in stacks) > PROBE_CELLS


def _determinant(solution: Solution) -> Local:
    if isinstance(solution, StructuredSolution):
        return solution.expected_determinant()
    return log_determinant(solution)


def _squares(solution: Solution) -> Local:
    if isinstance(solution, StructuredSolution):
        return solution.sum_of_squares()
    return sum_of_squares(solution)


def _inverse_root(hessian: np.ndarray) -> np.ndarray:
    """A root of twice the inverse of a deviance's Hessian."""
    spectrum, axes = np.linalg.eigh(hessian)
    kept = spectrum > _FLAT * spectrum.max(initial=0)
    return axes[:, kept] * np.sqrt(2 / spectrum[kept])
