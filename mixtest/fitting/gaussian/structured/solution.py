"""The mixed-model equations once the stacks have eliminated the errors and the blocks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from mixtest.fitting.gaussian.derivatives import determinant_from, squares_from
from mixtest.fitting.gaussian.reduced import Responses
from mixtest.fitting.gaussian.solution import Solution
from mixtest.fitting.gaussian.structured.elimination import Elimination
from mixtest.fitting.gaussian.structured.layout import Layout
from mixtest.fitting.optimiser.newton import Local


@dataclass(frozen=True, eq=False)
class Sums:
    """log |V_b|, W' inv(V_b) W, y' inv(V_b) W and y' inv(V_b) y, and the stacks that gave them."""

    log_determinant: np.ndarray
    gram: np.ndarray
    cross: np.ndarray
    total: np.ndarray
    parts: list[tuple[Elimination, np.ndarray]]

    @classmethod
    def of(cls, layout: Layout, ratios: np.ndarray, responses: Responses) -> "Sums":
        count = layout.reduced.parameters - sum(len(part.parameters) for part in layout.components)
        found, parts = [], []
        for stack, place in zip(layout.stacks, layout.places, strict=True):
            own, dense = Elimination(stack, ratios, count), stack.remainder
            values = np.ascontiguousarray(responses.between[place].T)[:, None]
            weighted = own.solve(values)
            gram, cross = dense.gram(dense.values, own.weighted), dense.cross(values, own.weighted)
            found.append((own.log_determinant, gram, cross[:, 0], (values @ weighted.mT)[:, 0, 0]))
            parts.append((own, weighted))
        determinant, gram, cross, total = _totals(found)
        return cls(determinant, (gram + gram.mT) / 2, cross, total, parts)

    def take(self, which: np.ndarray) -> "Sums":
        """Those of some problems, for their deviance alone."""
        sums = (self.log_determinant, self.gram, self.cross, self.total)
        determinant, gram, cross, total = (part[which] for part in sums)
        return Sums(determinant, gram, cross, total, [])


class StructuredSolution(Solution):
    """Derivatives in the errors are in their natural parameters."""

    def __init__(
        self,
        layout: Layout,
        ratios: np.ndarray,
        responses: Responses,
        restricted: bool = True,
        sums: Sums | None = None,
    ) -> None:
        with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
            self.sums = sums or Sums.of(layout, ratios, responses)
            super().__init__(layout.reduced, ratios, responses, restricted)

    def _eliminated(self, ratios: np.ndarray) -> tuple[np.ndarray, ...]:
        return self.sums.log_determinant, self.sums.cross, self.sums.total

    def _weighted(self) -> np.ndarray:
        return self.sums.gram

    @cached_property
    def block_residuals(self) -> np.ndarray:
        return np.concatenate(self.stack_residuals, axis=2)[:, 0].T

    @cached_property
    def stack_residuals(self) -> list[np.ndarray]:
        """Py in each stack."""
        return [
            weighted - own.stack.remainder.times(own.weighted, self.coefficients[:, None])
            for own, weighted in self.sums.parts
        ]

    def sum_of_squares(self) -> Local:
        """y'Py, with 2 y'P V_a P V_b P y as its Hessian, as if V were linear."""
        found = []
        for (own, _), residuals in zip(self.sums.parts, self.stack_residuals, strict=True):
            moved = own.moved(residuals)[:, :, 0]
            cross = own.stack.remainder.cross(moved, own.weighted)
            found.append(((moved @ residuals.mT)[:, :, 0], moved @ own.solve(moved).mT, cross))
        return squares_from(self, _totals(found))

    def determinant(self, squares: Local | None = None) -> Local:
        """The log determinant. Beyond the dense terms, its Hessian is estimated from `squares`.

        The deviance then has Gilmour, Thompson and Cullis's average information as its Hessian.
        """
        found, inside = determinant_from(self, ()), self.model.in_blocks
        found.gradient[:, inside] = self._traces()
        if squares is None:
            return found
        estimated = squares.hessian * (-0.5 * self.degrees / squares.value)[:, None, None]
        dense = np.ones(self.model.parameters, dtype=bool)
        dense[inside] = False
        return replace(found, hessian=np.where(np.outer(dense, dense), found.hessian, estimated))

    def expected_determinant(self) -> Local:
        """For one problem, the log determinant with -tr(P V_a P V_b) as its Hessian."""
        covariance = self.for_traces.covariance
        inside, grams = _totals([own.pairs(covariance) for own, _ in self.sums.parts])
        return determinant_from(self, (self._traces(), inside[None], grams[None]))

    def _traces(self) -> np.ndarray:
        covariance = self.for_traces.covariance
        return reduce(np.add, (own.traces(covariance) for own, _ in self.sums.parts))


def _totals(stacks: Sequence[tuple[np.ndarray, ...]]) -> list[np.ndarray]:
    return [reduce(np.add, parts) for parts in zip(*stacks, strict=True)]
