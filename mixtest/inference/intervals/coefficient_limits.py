"""Profile-likelihood intervals for linear functions of the fixed effects."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from mixtest.fitting.gaussian.problem import Problem
from mixtest.fitting.gaussian.reduced import Responses

_ROUNDS = 30
_ON_THE_CUT = 1e-6


def coefficient_limits(
    problem: Problem, response: Responses, ratios: np.ndarray, direction: np.ndarray, cut: float
) -> np.ndarray:
    """The ends for `direction @ b`, with b the coefficients of the orthonormal fixed columns.

    The columns are rotated so that the last one carries just that function. Holding it at a value
    is then a model without the last column, for the response less that value times the column. An
    end that is not found is NaN.
    """
    model, length = problem.model, float(np.linalg.norm(direction))
    axes = np.linalg.qr(direction[:, None], mode="complete")[0][:, ::-1].copy()
    axes[:, -1] = direction / length
    turn = sparse.csr_array(sparse.block_diag([sparse.eye_array(model.random_width), axes]))
    model = replace(model, between=model.between @ turn, within=turn.T @ model.within @ turn)
    response = replace(response, cross=turn.T @ response.cross)
    best = replace(problem, whole=model).solve(ratios, response)
    held = replace(problem, whole=model, rank=model.rank - 1)
    column = model.between @ np.eye(model.width)[:, -1:]

    def shifted(values: np.ndarray) -> Responses:
        squares = response.squares - values * (
            2 * response.cross[-1] - values * model.within[-1, -1]
        )
        cross = response.cross - model.within[:, -1:] * values
        return Responses(response.between - column * values, cross, squares)

    # The root of the rise in deviance is nearly straight, so the secant method needs few steps.
    estimate, target = best.coefficients[0, -1], np.sqrt(cut)
    error = np.sqrt(best.inverse[0, -1, -1] * best.squares[0] / best.degrees)
    last, last_root, reach = np.zeros(2), np.zeros(2), np.full(2, target * error)
    points, sides = np.tile(ratios, (2, 1)), np.array([-1.0, 1.0])
    for _ in range(_ROUNDS):
        found = held.descend(points, shifted(estimate + sides * reach), 1e-9)
        points, root = found.point, np.sqrt(np.maximum(found.value - best.deviance[0], 0))
        settled = np.abs(root - target) < _ON_THE_CUT
        if settled.all():
            break
        with np.errstate(divide="ignore", invalid="ignore"):
            step = np.nan_to_num((target - root) * (reach - last) / (root - last_root))
        last, last_root = reach, root
        reach = np.where(settled, reach, np.clip(reach + step, reach / 4, reach * 4))
    return np.where(np.abs(root - target) < 1e-3, length * (estimate + sides * reach), np.nan)
