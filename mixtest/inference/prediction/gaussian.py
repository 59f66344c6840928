"""The standard error of a Gaussian prediction, and its degrees of freedom."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from mixtest.fitting.degrees.information import expected, observed
from mixtest.fitting.estimates import Estimates
from mixtest.fitting.gaussian.estimation import model_of
from mixtest.fitting.gaussian.henderson import Henderson, Unknowns
from mixtest.fitting.gaussian.model import ZERO
from mixtest.fitting.gaussian.structured.model import StructuredModel
from mixtest.fitting.packing import congruence, pack, places, unpack
from mixtest.inference.prediction.effects import combinations, new_level_variances
from mixtest.inference.prediction.errors import FurtherErrors
from mixtest.inference.prediction.steps import propagated
from mixtest.inference.prediction.targets import Targets
from mixtest.matrices.design import Design
from mixtest.matrices.errors.new_rows import NewErrors


@dataclass(frozen=True, eq=False)
class GaussianPredictor:
    """For a fit by REML or ML."""

    design: Design
    estimates: Estimates

    def uncertainty(
        self, targets: Targets, errors: NewErrors | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Standard errors and degrees of freedom: of the mean, or with `errors` of a response."""
        rows = combinations(self.design, self._unknowns.model, targets)
        degrees = self.design.n_obs - self.design.span.rank * self.estimates.restricted
        at = partial(self.at, targets, rows, errors)
        return propagated(self.design, at, self._ratios, self._directions, degrees)

    def at(
        self, targets: Targets, rows: sparse.csr_array, errors: NewErrors | None, ratios: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The variances as if the ratios were known, and the best forecasts but for a constant."""
        model = self._unknowns.model
        equations = Henderson.at(self._unknowns, ratios, self.estimates.restricted)
        effects = equations.effects
        forecasts = rows @ effects
        right, own = rows, np.zeros(1) if errors is None else 1 / errors.weights
        if errors is not None and isinstance(model, StructuredModel):
            further = FurtherErrors(model.errors, model.errors_of(ratios), errors)
            own = further.variances
            if (errors.groups >= 0).any():
                shared = self._shared(equations, further)
                right = rows - 2 * shared[:, :-1]
                # Other ratios may only move a group's offset between its effects and its errors.
                forecasts += shared @ np.append(-effects, 1)
        solution, origin = equations.solution, model.at_origin(ratios)
        total = equations.forms(rows, right) + own + new_level_variances(model, targets, ratios)
        variance = total * (model.residual_variance(solution) / origin)
        return variance, model.unit * forecasts

    def _shared(self, equations: Henderson, further: FurtherErrors) -> sparse.csr_array:
        """The covariances of new errors with [Z W y]' inv(E) times the fitted errors.

        Through them a group's predicted effects foretell part of its next error.
        """
        series, groups = self.design.errors.series, further.new.groups
        assert series is not None
        parts, owners = [], []
        for stack, solved, columns in equations.whitened_stacks():
            clusters = np.full(series.groups.max() + 2, -1)  # the last is for new groups
            clusters[series.groups[stack.rows]] = np.arange(len(columns)).repeat(
                stack.clusters.sizes
            )
            if len(which := np.flatnonzero(clusters[groups] >= 0)):
                found = further.covariances(which, stack.rows, solved[0])
                parts.append(self._unknowns.rows(found, columns[clusters[groups[which]]]))
                owners.append(which)
        owners.append(np.flatnonzero(groups < 0))
        parts.append(sparse.csr_array((len(owners[-1]), self._unknowns.count + 1)))
        return sparse.csr_array(sparse.vstack(parts))[np.argsort(np.concatenate(owners))]

    @property
    def _ratios(self) -> np.ndarray:
        assert self.estimates.ratios is not None
        return self.estimates.ratios

    @cached_property
    def _unknowns(self) -> Unknowns:
        return Unknowns(model_of(self.design))

    @cached_property
    def _directions(self) -> np.ndarray:
        """The independent errors of the ratios, as rows."""
        model, ratios = self._unknowns.model, self._ratios
        problem, slopes = model.problem(self.estimates.restricted), np.ones(len(ratios))
        solution = problem.solve(ratios, model.response)
        root = observed(model, problem, solution).root
        if isinstance(model, StructuredModel):  # from the errors' natural parameters to their point
            slopes[-model.errors.size :] = model.errors.links(model.errors_of(ratios)[None])[0][0]
        found = list(root.T / np.where(slopes == 0, 1, slopes))
        # The observed information takes a variance of 0 as known, which it is not.
        edges = list(self._edges())
        spread = expected(problem, solution).root if edges else root
        for place, axis in edges:
            found.append(np.zeros(len(ratios)))
            size = np.linalg.norm(congruence(axis[None]) @ spread[place])
            found[-1][place] = size * pack(np.outer(axis, axis))
        return np.reshape(found, (len(found), len(ratios)))

    def _edges(self) -> Iterator[tuple[slice, np.ndarray]]:
        """The directions in which a random term's effects have no variance."""
        reduction = self._unknowns.model.reduction
        for part, place in zip(reduction.components, places(reduction.sizes), strict=True):
            spectrum, axes = np.linalg.eigh(unpack(self._ratios[place], part.size))
            if not part.smooth:
                yield from ((place, axis) for axis in axes.T[spectrum < ZERO * (1 + spectrum[-1])])
