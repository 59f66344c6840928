"""How the coefficients and their covariance follow the variance parameters.

In the solver's notation, the coefficients of the mean are M'y with M = inv(V_b) W S, and S is their
error covariance. Its derivative is S (W' inv(V_b) V_a inv(V_b) W) S in a parameter of the blocks,
and R G_a R' in one of the dense terms. That of M is -P d_a, where d_a is V_a M in the first case
and -Z G_a R' in the second. Kenward and Roger add twice the variance that M's error brings, which
is the sum of cov(a, b) d_a' P d_b. Their term in V's second derivatives, which depends on how the
parameters are written, is left out; it is 0 for random effects and for `unstructured`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixtest.fitting.degrees.information import (
    expected,
    has_long_clusters,
    is_table_of_visits,
    observed,
)
from mixtest.fitting.degrees.rules import Covariance
from mixtest.fitting.gaussian.blocks.covariances import flatten
from mixtest.fitting.gaussian.blocks.stacks import product
from mixtest.fitting.gaussian.derivatives import dense_directions
from mixtest.fitting.gaussian.model import MixedModel, Model
from mixtest.fitting.gaussian.problem import Problem
from mixtest.fitting.gaussian.solution import Solution
from mixtest.fitting.gaussian.structured.solution import StructuredSolution


def covariance_at(
    model: Model, problem: Problem, ratios: np.ndarray, rule: str, fitted: bool = True
) -> Covariance:
    """That of the solver's `mean_columns`, for its residual variance of 1.

    The ratios are the problem's optimum if `fitted`, and else the truth. Each rule takes the
    information that its usual software does: the observed one, but for Kenward and Roger's in
    models other than the MMRM, wherever the expected one can be had exactly.
    """
    # A problem of independent errors leaves out the columns of a smooth that is held at 0.
    whole = model.problem(problem.restricted) if isinstance(model, MixedModel) else problem
    solution = whole.solve(ratios, model.response)
    if fitted and (
        rule == "satterthwaite" or is_table_of_visits(model) or has_long_clusters(model)
    ):
        wobble = observed(model, problem, solution)
    else:
        wobble = expected(problem, solution)
    found = _Sensitivity(solution, model.reduction.mean_columns, wobble.root)
    plain = found.spread[found.columns]
    changes = found.changes + (wobble.shift @ wobble.root)[:, None, None] * plain
    changes = np.concatenate([changes, [np.sqrt(2 / wobble.degrees) * plain]])
    adjusted = plain + 2 * found.excess if rule == "kenward_roger" else plain
    return Covariance(rule, plain, changes, adjusted)


@dataclass(frozen=True, eq=False)
class _Sensitivity:
    """For some `columns` of W, along each column of `directions` among the ratios."""

    solution: Solution
    columns: np.ndarray
    directions: np.ndarray

    @cached_property
    def spread(self) -> np.ndarray:
        """Our columns of S."""
        return self.solution.projection.covariance[0][:, self.columns]

    @property
    def changes(self) -> np.ndarray:
        """The derivatives of S."""
        return self.spread.T @ self._cross + self._leftover[self.columns] @ self._pulled

    @property
    def excess(self) -> np.ndarray:
        """The sum of d'Pd over the directions."""
        projection, cross, pulled = self.solution.projection, self._cross, self._pulled
        total = self.spread.T @ self._second_gram @ self.spread
        total -= (cross.mT @ (projection.covariance[0] @ cross)).sum(axis=0)
        if pulled.size:
            mixed = (cross.mT @ (self._leftover @ pulled)).sum(axis=0)
            total += (pulled.mT @ (projection.dense_information[0] @ pulled)).sum(axis=0)
            total -= mixed + mixed.T
        return total

    @property
    def _leftover(self) -> np.ndarray:
        if not self.solution.model.terms:
            return self.spread[:, :0]
        return self.solution.projection.leftover[0]

    @cached_property
    def _pulled(self) -> np.ndarray:
        """G_a R' in each direction."""
        own, directions = self._leftover[self.columns].T, self.directions
        found = np.zeros((directions.shape[1], *own.shape))
        for a, cells in dense_directions(self.solution.model):
            for i, j in cells:
                found[:, i] += directions[a, :, None, None] * own[j]
        return found

    @cached_property
    def _cross(self) -> np.ndarray:
        """W' inv(V_b) V_a M in each direction."""
        solution, inside = self.solution, self._inside
        if not inside.size:
            return np.zeros((inside.shape[1], *self.spread.shape))
        if isinstance(solution, StructuredSolution):
            parts = (own for own, _ in solution.sums.parts)
            grams = sum(o.stack.remainder.gram(o.weighted, o.moved(o.weighted)[0]) for o in parts)
        else:
            sandwiches = list(map(product, self._relative, solution.precisions))
            grams = np.concatenate([solution.model.gram(one) for one in flatten(sandwiches, ())])
        return np.tensordot(inside.T, grams @ self.spread, 1)

    @property
    def _second_gram(self) -> np.ndarray:
        """The sum of W' inv(V_b) V_a inv(V_b) V_a inv(V_b) W over the directions."""
        solution, inside = self.solution, self._inside
        total = np.zeros((len(self.spread),) * 2)
        if inside.size and isinstance(solution, StructuredSolution):
            for own, _ in solution.sums.parts:
                moved = np.tensordot(inside.T, own.moved(own.weighted)[0], 1)
                total += own.stack.remainder.gram(moved, own.solve(moved)).sum(axis=0)
        elif inside.size:
            turned = (np.tensordot(inside.T, one, 1) for one in self._relative)
            squares = (product(one, one).sum(axis=0) for one in turned)
            entries = flatten(list(map(product, squares, solution.precisions)), ())
            total += solution.model.gram(entries)[0]
        return total

    @property
    def _inside(self) -> np.ndarray:
        return self.directions[self.solution.model.in_blocks]

    @cached_property
    def _relative(self) -> list[np.ndarray]:
        """inv(V_b) V_a for independent errors, as stacks."""
        pairs = zip(self.solution.precisions, self.solution.model.blocks.shapes, strict=True)
        return [product(precision, shape[..., None]) for precision, shape in pairs]
