"""A model whose errors have parameters, with its observed response."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mixtest.errors import MixtestError
from mixtest.fitting.errors.model import ErrorModel
from mixtest.fitting.gaussian.model import Model, in_own_unit
from mixtest.fitting.gaussian.problem import Problem, Space
from mixtest.fitting.gaussian.search import Optimum
from mixtest.fitting.gaussian.structured.identify import check_errors_identified
from mixtest.fitting.gaussian.structured.layout import Layout, lay_out
from mixtest.fitting.gaussian.structured.patterns import compressed
from mixtest.fitting.gaussian.structured.problem import StructuredProblem
from mixtest.fitting.gaussian.structured.search import best_structured_fit
from mixtest.fitting.gaussian.structured.solution import StructuredSolution
from mixtest.matrices.design import Design
from mixtest.matrices.random.components import Component


@dataclass(frozen=True, eq=False)
class StructuredModel(Model):
    """`reduction` has every row. Problems, and `response`, have the fewer rows of `packed`."""

    reduction: Layout
    packed: Layout
    errors: ErrorModel

    @classmethod
    def of(
        cls,
        components: Sequence[Component],
        fixed: np.ndarray,
        residual: np.ndarray,
        errors: ErrorModel,
    ) -> "StructuredModel":
        """From orthonormal fixed columns, and the response less a fit on the leading ones."""
        layout, (rows, unit) = lay_out(components, fixed, errors), in_own_unit(residual)
        packed = replace(layout, stacks=tuple(compressed(one, errors) for one in layout.stacks))
        return cls(layout, rows, unit, packed.responses(rows[:, None]), packed, errors)

    def problem(
        self, restricted: bool, space: Space | None = None, rank: int | None = None
    ) -> StructuredProblem:
        reduced, space = self.packed.reduced, space or Space.of(self.packed)
        starts = self.errors.starts(self.rows if self.rows.any() else np.cos(self.errors.order))
        return StructuredProblem(
            reduced, space, reduced.rank, restricted, self.packed, self.errors, starts
        )

    def solve(self, ratios: np.ndarray, restricted: bool = True) -> StructuredSolution:
        response = self.reduction.responses(self.rows[:, None])
        return StructuredSolution(self.reduction, ratios[None], response, restricted)

    def errors_of(self, ratios: np.ndarray) -> np.ndarray:
        """The errors' point, which ends the ratios."""
        return ratios[..., ratios.shape[-1] - self.errors.size :]

    def point_of(self, matrices: Sequence[np.ndarray], errors: np.ndarray) -> np.ndarray:
        point = self.errors.point_of(errors[None])[0]
        return np.r_[self.ratios_of(matrices) * self.errors.at_origin(point), point]

    def error_values(self, ratios: np.ndarray) -> np.ndarray:
        return self.errors.values(self.errors_of(ratios)[None])[0]

    def at_origin(self, ratios: np.ndarray) -> float:
        return float(self.errors.at_origin(self.errors_of(ratios)))

    def _search(self, problem: Problem, near: np.ndarray | None) -> Optimum:
        assert isinstance(problem, StructuredProblem)
        optimum = best_structured_fit(problem, self.response, near)
        if not optimum.converged and self.errors.collapsed(self.errors_of(optimum.ratios)):
            labels = " + ".join(dict.fromkeys(one.term for one in self.errors.parameters))
            raise MixtestError(
                f"{labels} has no best fit: the likelihood grows without end as some errors' "
                "variance goes to 0. There are too few rows for so many parameters, or some rows "
                "repeat others. Use a simpler structure."
            )
        return optimum


def structured_model(design: Design) -> StructuredModel:
    """The design, ready for the solver, or an error if its parameters cannot be told apart."""
    design = design.weighted
    errors, residual = ErrorModel(design.errors, design.n_obs), design.span.residual(design.target)
    model = StructuredModel.of(design.components, design.span.basis, residual, errors)
    check_errors_identified(model.packed, errors)
    return model
