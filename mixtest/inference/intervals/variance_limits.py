"""Profile-likelihood intervals for variances, covariances and shares of variance.

An end of the interval is the most extreme value of the quantity g among all parameters whose ML
deviance D is within the cut-off c of the least. It is found by the exponential method of
multipliers: minimise -+h(g) + m exp(D - c), then multiply m by exp(D - c), until D = c. The
transform h = asinh((g - estimate) / spread) keeps that bounded where the profile is flat. A
variance whose 0 lies within the cut-off simply ends at 0.
"""

from dataclasses import dataclass

import numpy as np

from mixtest.fitting.gaussian.derivatives import log_determinant, sum_of_squares
from mixtest.fitting.gaussian.problem import Problem
from mixtest.fitting.gaussian.reduced import Responses
from mixtest.fitting.gaussian.solution import Solution
from mixtest.fitting.newton import Local, minimise

_ROUNDS = 25
_ON_THE_CUT = 1e-5


@dataclass(frozen=True, eq=False)
class Quantities:
    """Functions (a0 + a'theta) s^power / (1 + b'theta), one in each row.

    s is the residual variance over its estimate. `above` holds (a0, a), and `below` (1, b).
    """

    above: np.ndarray
    below: np.ndarray
    power: np.ndarray

    def at(self, points: np.ndarray, which: np.ndarray) -> Local:
        """Quantities `which` at points (theta, s)."""
        above, below, power = self.above[which], self.below[which], self.power[which]
        ratios, scale = points[:, :-1], np.where(power, points[:, -1], 1)
        top, bottom = (row[:, 0] + (row[:, 1:] * ratios).sum(axis=1) for row in (above, below))
        tilt = below[:, 1:] / bottom[:, None]
        slope = above[:, 1:] / bottom[:, None] - (top / bottom)[:, None] * tilt
        hessian = np.zeros((len(points), points.shape[1], points.shape[1]))
        hessian[:, :-1, :-1] = -scale[:, None, None] * slope[:, :, None] * tilt[:, None]
        hessian[:, :-1, -1] = slope * power[:, None]
        gradient = np.c_[slope * scale[:, None], power * top / bottom]
        return Local(top / bottom * scale, gradient, hessian + hessian.mT)


def variance_limits(
    problem: Problem, response: Responses, ratios: np.ndarray, quantities: Quantities, cut: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each quantity's estimate, its lower and upper end, and whether each end reached the cut."""
    best = problem.solve(ratios, response)
    unit = float(best.squares[0] / best.degrees)
    centre, count = np.r_[ratios, 1.0], len(quantities.power)
    ceiling = _deviance(best, unit, np.ones(1)).value[0] + cut
    fitted = quantities.at(np.tile(centre, (count, 1)), np.arange(count))
    spreads = np.sqrt(np.einsum("qi,ij,qj->q", fitted.gradient, _covariance(best), fitted.gradient))
    owner, side = np.repeat(np.arange(count), 2), np.tile([1.0, -1.0], count)
    multipliers = np.full(2 * count, 0.5 / np.sqrt(cut))

    def deviance(points: np.ndarray) -> Local:
        return _deviance(problem.solve(points[:, :-1], response), unit, points[:, -1])

    def search(chosen: np.ndarray) -> np.ndarray:
        def objective(points: np.ndarray, which: np.ndarray) -> Local:
            ends = chosen[which]
            quantity, spread = quantities.at(points, owner[ends]), spreads[owner[ends]]
            x = (quantity.value - fitted.value[owner[ends]]) / spread
            slope = side[ends] / np.sqrt(1 + x**2) / spread
            bend = -slope * x / (1 + x**2) / spread
            pull = quantity.composed(side[ends] * np.arcsinh(x), slope, bend)
            total = deviance(points)
            wall = multipliers[ends] * np.exp(np.minimum(total.value - ceiling, 200))
            return pull.plus(total.composed(wall, wall, wall))

        return minimise(objective, points[chosen], (*problem.space.sizes, 1), 1e-9).point

    points, excess = np.tile(centre, (2 * count, 1)), np.full(2 * count, -cut)
    limits, going = fitted.value[owner], np.ones(2 * count, dtype=bool)
    for _ in range(_ROUNDS):
        for chosen in problem.chunks(np.flatnonzero(going)):
            with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                points[chosen] = search(chosen)
                excess[chosen] = deviance(points[chosen]).value - ceiling
        before, limits = limits, quantities.at(points, owner).value
        multipliers *= np.exp(np.clip(excess, -3, 3))
        moved = np.abs(limits - before) > 1e-7 * spreads[owner]
        going &= (np.abs(excess) > _ON_THE_CUT) & (moved | (multipliers > 1e-3))
        if not going.any():
            break
    return fitted.value, limits.reshape(-1, 2), (np.abs(excess) < 1e-2).reshape(-1, 2)


def _deviance(solution: Solution, unit: float, scale: np.ndarray) -> Local:
    """log |V| + n log s + y'Py / (s unit), in (theta, s)."""
    determinant, squares = log_determinant(solution), sum_of_squares(solution)
    count = solution.degrees
    weight = 1 / (scale * unit)
    fit, slope = squares.value * weight, squares.gradient * weight[:, None]
    hessian = np.pad(
        determinant.hessian + squares.hessian * weight[:, None, None], [(0, 0), (0, 1), (0, 1)]
    )
    hessian[:, :-1, -1] = hessian[:, -1, :-1] = -slope / scale[:, None]
    hessian[:, -1, -1] = (2 * fit - count) / scale**2
    gradient = np.c_[determinant.gradient + slope, (count - fit) / scale]
    return Local(determinant.value + count * np.log(scale) + fit - count, gradient, hessian)


def _covariance(solution: Solution) -> np.ndarray:
    """That of (theta, s), from the expected information. It only sets the scale of the search."""
    determinant = log_determinant(solution)
    traces = determinant.gradient
    return 2 * np.linalg.inv(
        np.block([[-determinant.hessian[0], traces.T], [traces, solution.degrees]])
    )
