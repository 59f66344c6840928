"""All of a design's errors as one vector of parameters: the spread's, then the correlation's."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mixtest.fitting.errors.ar1 import AR1
from mixtest.fitting.errors.arma import ARMA
from mixtest.fitting.errors.covariance import ErrorRows
from mixtest.fitting.errors.exchangeable import Exchangeable
from mixtest.fitting.errors.structure import Arrangement, Structure
from mixtest.fitting.errors.unstructured import Unstructured
from mixtest.matrices.errors.terms import Errors
from mixtest.matrices.linear import span

_COLLAPSED = 1e-6
_FAR_ORIGIN = 12.0

STRUCTURES: dict[str, type[Structure]] = {
    "ar1": AR1,
    "arma": ARMA,
    "exchangeable": Exchangeable,
    "unstructured": Unstructured,
}


def signed_power(values: np.ndarray, powers: np.ndarray | float) -> np.ndarray:
    """Each value's size to its power, with its sign."""
    return np.sign(values) * np.abs(values) ** powers


class Parameter(NamedTuple):
    """What users see of one parameter. A `scaled` one is a multiple of the residual variance.

    Its size to the `power` varies on a scale that does not depend on the data's units.
    """

    term: str
    name: str
    least: float = -np.inf
    most: float = np.inf
    scaled: bool = False
    power: float = 1.0


@dataclass(frozen=True, eq=False)
class ErrorModel:
    """The estimated part of `errors`, on `count` rows.

    The spread's columns are made orthogonal, with a mean square of 1. If they are `centred` too,
    the solver's residual variance is an average row's, and not that of a row where all are 0.
    """

    errors: Errors
    count: int
    centred: bool = True

    @property
    def size(self) -> int:
        return self.errors.parameter_count

    @cached_property
    def structure(self) -> Structure | None:
        series = self.errors.series
        return STRUCTURES[series.term.name](series) if series else None

    @property
    def order(self) -> np.ndarray:
        """The rows, with each group's together and in the order of time."""
        return self.errors.series.order if self.errors.series else np.arange(self.count)

    @cached_property
    def parameters(self) -> list[Parameter]:
        spread, structure, found = self.errors.spread, self.structure, []
        if spread:
            pairs = zip(spread.sources, spread.names, strict=True)
            found += [Parameter(term.label, name) for term, name in pairs]
        if structure:
            rows = zip(
                structure.names,
                *structure.bounds.T,
                structure.scaled,
                structure.powers,
                strict=True,
            )
            found += [Parameter(structure.series.term.label, *row) for row in rows]
        return found

    def values(self, points: np.ndarray) -> np.ndarray:
        """The `parameters`, each size to its power, a row for each point."""
        spread, rest = self._parts(points)
        rest = self.structure.values(rest) if self.structure else rest
        return np.hstack([spread @ self._back.T, rest])

    def point_of(self, values: np.ndarray) -> np.ndarray:
        """The inverse of `values`, with NaN for any out of range."""
        spread, rest = self._parts(values)
        with np.errstate(invalid="ignore", divide="ignore"):
            rest = self.structure.point_of(rest) if self.structure else rest
        return np.hstack([spread @ np.linalg.inv(self._back).T, rest])

    def estimates(self, point: np.ndarray) -> np.ndarray:
        """The `parameters` as users see them, for a residual variance of 1."""
        values = self.values(point[None])[0]
        if self.structure:
            values[len(self._spread) :] *= ~self.structure.vanished(self._parts(point)[1])
        return signed_power(values, 1 / self.powers)

    @property
    def powers(self) -> np.ndarray:
        return np.array([one.power for one in self.parameters])

    def at_origin(self, points: np.ndarray) -> np.ndarray:
        """The variance where the spread's columns are 0, over the solver's residual variance."""
        return np.exp(np.clip(-2 * self._parts(points)[0] @ self._back.T @ self._centre, -700, 700))

    def log_variance_slopes(self, rows: np.ndarray) -> np.ndarray:
        """What the spread makes of these rows' log variances, as rows to multiply a point by."""
        return np.pad(2 * self._spread[:, rows].T, [(0, 0), (0, self.size - len(self._spread))])

    def collapsed(self, point: np.ndarray) -> bool:
        """Whether some errors, or some contrast of them, have next to no variance."""
        spread, rest = self._parts(point)
        least = self.structure.least_variance(rest) if self.structure else 1.0
        return bool(least * np.exp(-2 * np.ptp(spread @ self._spread)) < _COLLAPSED)

    def notes(self, point: np.ndarray) -> list[str]:
        """What a reader of the estimates should know."""
        notes = self.structure.notes(self._parts(point)[1]) if self.structure else []
        if self.collapsed(point):
            notes.append("The best covariance matrix of the errors is singular, or nearly.")
        if abs(np.log(self.at_origin(point))) > _FAR_ORIGIN:
            notes.append(
                "The residual variance is that where the spread's columns are 0, far outside the "
                "data. Centre them to make it meaningful; nothing else will change."
            )
        return notes

    def links(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The natural parameters' first and second derivatives in the points."""
        slopes, bends, own = np.ones_like(points), np.zeros_like(points), len(self._spread)
        if self.structure:
            slopes[:, own:], bends[:, own:] = self.structure.links(points[:, own:])
        return slopes, bends

    def starts(self, residuals: np.ndarray) -> np.ndarray:
        """Points to search from."""
        rest = self.structure.starts(residuals) if self.structure else np.zeros((1, 0))
        return np.pad(rest, [(0, 0), (len(self._spread), 0)])

    @property
    def ordinary(self) -> np.ndarray:
        """A point at which the parameters should be distinct."""
        return np.r_[np.zeros(len(self._spread)), self.structure.ordinary if self.structure else []]

    def on(self, rows: np.ndarray, copies: np.ndarray | None = None) -> ErrorRows:
        """For some whole groups' rows, each group's in its `order`."""
        copies = np.ones(len(rows)) if copies is None else copies
        correlation = self.structure.arranged(rows, copies) if self.structure else Arrangement()
        return ErrorRows(self._spread.take(rows, 1), correlation, copies)

    def keys(self, rows: np.ndarray) -> np.ndarray:
        """Columns in which runs of such rows agree if their errors have the same matrix."""
        own = self._spread.take(rows, 1)
        return np.vstack([own, self.structure.keys(rows)]) if self.structure else own

    def between(self, point: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """The entries of S R S for pairs of rows."""
        spread, rest = self._parts(point)
        logs, found = spread @ self._spread, 1.0 * (first == second)
        if self.structure:
            groups = self.structure.series.groups
            within = groups[first] == groups[second]
            found[within] = self.structure.between(rest, first[within], second[within])
        return found * np.exp(logs[first] + logs[second])

    def beyond(self, other: "ErrorModel") -> list[int]:
        """The places of the parameters that nested errors lack."""
        names = [one.name for one in other.parameters]
        if other.structure and type(other.structure) is not type(self.structure):
            names.append("ar1")  # an autoregression's name for the correlation of ar1()
        return [place for place, one in enumerate(self.parameters) if one.name not in names]

    def containing(
        self, other: "ErrorModel", points: np.ndarray, added: np.ndarray | float = 0.0
    ) -> tuple[np.ndarray, np.ndarray]:
        """Our points for those of nested errors, and their residual variance over ours.

        Unstructured errors also take in covariances between visits that are `added` to theirs.
        """
        if other.errors is self.errors:
            return points, np.ones(len(points))
        (spread, rest), ours = other._parts(points), self.structure
        columns = np.vstack([np.ones(self.count), self._spread])
        if isinstance(ours, Unstructured):
            columns = np.vstack([np.eye(ours.count)[ours.series.times].T, self._spread])
        turn = np.linalg.solve(columns @ columns.T, columns @ other._spread.T)
        levels, spread = np.hsplit(spread @ turn.T, [len(columns) - len(self._spread)])
        if isinstance(ours, Unstructured):
            matrices = self._by_visit(ours, other.structure, rest, levels) + added
            return np.hstack([spread, ours.point_at(matrices)]), 1 / matrices[:, 0, 0]
        if ours and other.structure:
            rest = ours.containing(other.structure, rest)
        else:
            rest = np.tile(ours.independent if ours else [], (len(points), 1))
        return np.hstack([spread, rest]), np.exp(-2 * levels[:, 0])

    def _by_visit(
        self, ours: Unstructured, other: Structure | None, points: np.ndarray, levels: np.ndarray
    ) -> np.ndarray:
        example = np.zeros(ours.count, dtype=int)
        example[ours.series.times] = np.arange(self.count)
        first, second = example[np.indices((ours.count, ours.count)).reshape(2, -1)]
        entries = [
            other.between(one, first, second) if other else first == second for one in points
        ]
        matrices = np.reshape(entries, (-1, ours.count, ours.count))
        return matrices * np.exp(levels[:, None] + levels[:, :, None])

    def _parts(self, points: np.ndarray) -> list[np.ndarray]:
        return np.split(points, [len(self._spread)], axis=-1)

    @cached_property
    def _raw(self) -> np.ndarray:
        return self.errors.spread.matrix if self.errors.spread else np.zeros((self.count, 0))

    @cached_property
    def _centre(self) -> np.ndarray:
        return self._raw.mean(axis=0) * self.centred

    @cached_property
    def _back(self) -> np.ndarray:
        """From the point's spread to the coefficients of the columns as given."""
        return np.linalg.inv(span(self._raw - self._centre, 0).triangle) * self.count**0.5

    @cached_property
    def _spread(self) -> np.ndarray:
        return self._back.T @ (self._raw - self._centre).T
