"""Profile-likelihood intervals for a Gaussian model's variances, covariances and shares."""

import numpy as np

from mixtest.fitting.gaussian.problem import Problem
from mixtest.fitting.gaussian.reduced import Responses
from mixtest.fitting.optimiser.newton import Local
from mixtest.inference.intervals.ends import Ends, with_edges
from mixtest.inference.intervals.quantities import Quantities


def variance_limits(
    problem: Problem, response: Responses, modes: np.ndarray, quantities: Quantities, cut: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each quantity's estimate, its lower and upper end, and whether each end reached the cut.

    The first of the `modes` is the best fit. An end is also sought from the one that is nearest it.
    """
    ratios, best = modes[0], problem.solve(modes[0], response)
    unit = float(best.squares[0] / best.degrees)
    centre, count = np.r_[1.0, ratios], len(quantities.power)

    def deviance(points: np.ndarray) -> Local:
        parts = problem.parts(points[:, 1:], response)
        return _deviance(*parts, problem.degrees, unit, points[:, 0])

    ceiling = deviance(centre[None]).value[0] + cut
    fitted = quantities.at(np.tile(centre, (count, 1)), np.arange(count))
    spreads = _spreads(fitted, problem.parts(ratios[None], response)[0], problem)
    starts = np.c_[problem.squares(modes, response) / best.squares[0], modes]
    goals, origins = _searches(quantities, starts, spreads)
    sizes = (1, *problem.space.sizes)
    ends = Ends(
        lambda points, _: Local.joined([deviance(part) for part in problem.chunks(points)]),
        quantities.at,
        lambda goal, points: problem.minimise(goal, points, sizes, 1e-9).point,
        ceiling, cut, fitted.value, spreads, problem.chunks,
    )  # fmt: skip

    def rise(points: np.ndarray) -> np.ndarray:
        return (problem.deviances(points[:, 1:], response)[:, 0] - best.deviance[0]) / cut

    limits, reached, _ = ends.search(*with_edges(goals, starts[origins], sizes, rise))
    return fitted.value, limits.reshape(-1, 2), reached.reshape(-1, 2)


def _searches(
    quantities: Quantities, starts: np.ndarray, spreads: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The end of each search, counting two for each quantity, and the start that it takes."""
    count = len(spreads)
    values = [quantities.at(np.tile(one, (count, 1)), np.arange(count)).value for one in starts]
    ahead = np.kron((np.array(values) - values[0]) / spreads, [-1, 1])
    further = np.flatnonzero(ahead.max(axis=0) > 0.01)
    goals = np.r_[: 2 * count, further]
    return goals, np.r_[np.zeros(2 * count, dtype=int), ahead.argmax(axis=0)[further]]


def _deviance(
    determinant: Local, squares: Local, count: int, unit: float, scale: np.ndarray
) -> Local:
    """log |V| + n log s + y'Py / (s unit), in (s, theta)."""
    weight = 1 / (scale * unit)
    fit, slope = squares.value * weight, squares.gradient * weight[:, None]
    hessian = np.pad(
        determinant.hessian + squares.hessian * weight[:, None, None], [(0, 0), (1, 0), (1, 0)]
    )
    hessian[:, 1:, 0] = hessian[:, 0, 1:] = -slope / scale[:, None]
    hessian[:, 0, 0] = (2 * fit - count) / scale**2
    gradient = np.c_[(count - fit) / scale, determinant.gradient + slope]
    return Local(determinant.value + count * np.log(scale) + fit - count, gradient, hessian)


def _spreads(fitted: Local, determinant: Local, problem: Problem) -> np.ndarray:
    """Standard errors from the information. They only set the scale of the search."""
    traces, errors = determinant.gradient, problem.space.free
    information = np.block([[problem.degrees, traces], [traces.T, -determinant.hessian[0]]])
    # At an end of its range a parameter of the errors has no information, and no slope.
    own = np.arange(len(information) - errors, len(information))
    information[own, own] = np.abs(information[own, own]) + 2
    # Nor has a pattern's entry that no two rows share.
    unseen = np.flatnonzero(information.diagonal() == 0)
    information[unseen, unseen] = 1
    scales = np.abs(information.diagonal()) ** -0.5
    spectrum, axes = np.linalg.eigh(information * np.outer(scales, scales))
    axes *= scales[:, None]
    covariance = 2 * axes / np.maximum(np.abs(spectrum), 1e-15) @ axes.T
    first = np.einsum("qi,ij,qj->q", fitted.gradient, covariance, fitted.gradient)
    bends = fitted.hessian[:, own, own] * np.minimum(covariance[own, own], 0.1)
    least = 1e-3 * np.abs(fitted.value) * bool(errors)
    return np.maximum(np.sqrt(np.abs(first) + (bends**2).sum(axis=1) / 2), least)
