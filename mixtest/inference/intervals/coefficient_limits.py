"""Profile-likelihood intervals for linear functions of the fixed effects."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from mixtest.fitting.gaussian.problem import Problem
from mixtest.fitting.gaussian.reduced import Responses
from mixtest.fitting.gaussian.structured.problem import StructuredProblem

_ROUNDS = 30
_ON_THE_CUT = 1e-6

# The problem with its fixed columns turned, the same without the last column, and the response
# less multiples of that column.
Turned = tuple[Problem, Problem, Callable[[np.ndarray], Responses]]


def coefficient_limits(
    problem: Problem, response: Responses, modes: np.ndarray, direction: np.ndarray, cut: float
) -> np.ndarray:
    """The ends for `direction @ b`, with b the coefficients of the orthonormal fixed columns.

    The columns are rotated so that the last one carries just that function. Holding it at a value
    is then a model without the last column, for the response less that value times the column. An
    end that is not found is NaN. The search starts from all `modes`, of which the first is best.
    """
    length = float(np.linalg.norm(direction))
    axes = np.linalg.qr(direction[:, None], mode="complete")[0][:, ::-1].copy()
    axes[:, -1] = direction / length
    if isinstance(problem, StructuredProblem):
        whole, held, shifted = _turned_rows(problem, response, axes)
    else:
        whole, held, shifted = _turned(problem, response, axes)
    best = whole.solve(modes[0], shifted(np.zeros(1)))

    # The root of the rise in deviance is nearly straight, so the secant method needs few steps.
    estimate, target = best.coefficients[0, -1], np.sqrt(cut)
    error = np.sqrt(best.inverse[0, -1, -1] * best.squares[0] / best.degrees)
    last, last_root, reach = np.zeros(2), np.zeros(2), np.full(2, target * error)
    points, sides = np.tile(modes, (2, 1)), np.array([-1.0, 1.0])
    for _ in range(_ROUNDS):
        found = held.descend(points, shifted((estimate + sides * reach).repeat(len(modes))), 1e-9)
        points, least = found.point, np.fmin.reduce(found.value.reshape(2, -1), axis=1)
        root = np.sqrt(np.maximum(least - best.deviance[0], 0))
        settled = np.abs(root - target) < _ON_THE_CUT
        if settled.all():
            break
        with np.errstate(divide="ignore", invalid="ignore"):
            step = np.nan_to_num((target - root) * (reach - last) / (root - last_root))
        last, last_root = reach, root
        reach = np.where(settled, reach, np.clip(reach + step, reach / 4, reach * 4))
    return np.where(np.abs(root - target) < 1e-3, length * (estimate + sides * reach), np.nan)


def _turned(problem: Problem, response: Responses, axes: np.ndarray) -> Turned:
    model = problem.model
    turn = sparse.csr_array(sparse.block_diag([sparse.eye_array(model.random_width), axes]))
    model = replace(model, between=model.between @ turn, within=turn.T @ model.within @ turn)
    cross, column = turn.T @ response.cross, model.between @ np.eye(model.width)[:, -1:]

    def shifted(values: np.ndarray) -> Responses:
        squares = response.squares - values * (2 * cross[-1] - values * model.within[-1, -1])
        moved = cross - model.within[:, -1:] * values
        return Responses(response.between - column * values, moved, squares)

    whole = replace(problem, whole=model)
    return whole, replace(whole, rank=model.rank - 1), shifted


def _turned_rows(problem: StructuredProblem, response: Responses, axes: np.ndarray) -> Turned:
    whole = problem.turned(axes)
    column = np.concatenate([stack.remainder.values[0, -1] for stack in whole.layout.stacks])

    def shifted(values: np.ndarray) -> Responses:
        rows = response.between - np.outer(column, values)
        return Responses(rows, np.empty((0, len(values))), np.zeros(len(values)))

    return whole, problem.turned(axes[:, :-1]), shifted
