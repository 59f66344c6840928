"""A fit by a single descent from a good start, which goes only as far as it is asked to."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mixtest.errors import MixtestError
from mixtest.fitting.errors.model import ErrorModel
from mixtest.fitting.gaussian.model import Model
from mixtest.fitting.gaussian.structured.blocking import choose_blocking
from mixtest.fitting.gaussian.structured.identify import check_errors_identified
from mixtest.fitting.gaussian.structured.model import StructuredModel
from mixtest.fitting.gaussian.structured.search import first_starts
from mixtest.matrices.errors.terms import Errors
from mixtest.matrices.linear import Span, span
from mixtest.matrices.random.clusters import refines
from mixtest.matrices.random.components import Component

# The random effects that are cheap even as dense columns.
_FEW_COLUMNS = 200

# The components' covariance matrices over an average error's variance, and
# the `values` of the errors' model.
Guess = tuple[list[np.ndarray], np.ndarray]


@dataclass(frozen=True, eq=False)
class Parts:
    """A model's matrices, after any weights."""

    components: tuple[Component, ...]
    fixed: Span
    target: np.ndarray
    errors: Errors

    def of_rows(self, rows: np.ndarray) -> "Parts":
        """The same model for some of its rows."""
        spread, series = self.errors.spread, self.errors.series
        if spread is not None:
            spread = replace(spread, matrix=spread.matrix[rows])
        if series is not None:
            groups = np.unique(series.groups[rows], return_inverse=True)[1]
            series = replace(series, groups=groups, times=series.times[rows])
        components = tuple(_some(part, rows) for part in self.components)
        fixed = span(self.fixed.basis[rows], 1e-8)
        return Parts(components, fixed, self.target[rows], Errors(None, spread, series))


class Glance:
    """Starts at the best of the `guesses`, and with `search` of the usual starts too.

    Attributes:
        deviance: Comparable between models of the same rows, and about `tolerance` too high.
    """

    def __init__(
        self, parts: Parts, restricted: bool, guesses: Sequence[Guess], search: bool = False
    ) -> None:
        errors, fixed = ErrorModel(parts.errors, len(parts.target)), parts.fixed
        _check_cost(parts.components, fixed.rank, errors)
        residual = fixed.residual(parts.target)
        model = StructuredModel.of(parts.components, fixed.basis, residual, errors)
        self.parts, self._model, self._problem = parts, model, model.problem(restricted)
        points = np.array([ratios_at(model, guess) for guess in guesses])
        points = points[np.isfinite(points).all(axis=1)]
        if search or len(points) == 0:
            points = np.vstack([points, first_starts(self._problem, model.response)])
        if len(points) > 1:
            points = points[[self._problem.deviances(points, model.response).argmin()]]
        self._point, self.deviance, self.tolerance = points[0], math.inf, math.inf

    def refined(self, tolerance: float) -> "Glance":
        """Itself, once a step promises less than the tolerance."""
        if tolerance < self.tolerance:
            model, problem = self._model, self._problem
            found = problem.descend(self._point[None], model.response, tolerance)
            self._point, value = found.point[0], found.value[0]
            if not found.converged[0]:
                self.check_identified()
                optimum, tolerance = model.fit(problem), 0.0
                if not optimum.converged:
                    raise MixtestError("The fit did not converge.")
                self._point, value = optimum.ratios, optimum.deviance
            self.deviance, self.tolerance = comparable(value, model, problem.restricted), tolerance
        return self

    def check_identified(self) -> None:
        """A descent can end on a ridge, in a model that `fit` would refuse."""
        check_errors_identified(self._model.packed, self._model.errors)

    @property
    def guess(self) -> Guess:
        return guess_at(self._model, self._point)


def guess_at(model: Model, ratios: np.ndarray) -> Guess:
    """The ratios in a form that other models of the same effects can take."""
    matrices = [matrix * model.at_origin(ratios) for matrix in model.ratio_matrices(ratios)]
    return matrices, model.error_values(ratios)


def ratios_at(model: StructuredModel, guess: Guess) -> np.ndarray:
    """The inverse of `guess_at`."""
    return np.r_[model.ratios_of(guess[0]), model.errors.point_of(guess[1][None])[0]]


def comparable(deviance: float, model: Model, restricted: bool) -> float:
    """The deviance without the model's own unit."""
    reduced = model.reduction.reduced
    return float(deviance) + 2 * (reduced.n_obs - restricted * reduced.rank) * math.log(model.unit)


def _check_cost(components: tuple[Component, ...], rank: int, errors: ErrorModel) -> None:
    """Refuse errors that link the levels of a large grouping, which was cheap without them."""
    series, wide = errors.errors.series, [p for p in components if p.width > _FEW_COLUMNS]
    largest = max((part for part in wide if not part.smooth), key=lambda p: p.width, default=None)
    if series is None or largest is None or refines(series.groups, largest.codes):
        return
    if largest not in choose_blocking(components, rank, errors).blocked:
        raise MixtestError(f"The errors link the levels of {largest.group}.")


def _some(part: Component, rows: np.ndarray) -> Component:
    levels, codes = np.unique(part.codes[rows], return_inverse=True)
    root = None if part.root is None else part.root[levels]
    if root is not None:
        root = root[:, np.unique(root.indices)]
    return replace(
        part, values=part.values[rows], codes=codes, levels=part.levels[levels], root=root
    )
