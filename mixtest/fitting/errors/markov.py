"""Correlations that depend on the lag through a small state, and so take one pass over the rows."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from mixtest.fitting.errors.markov_loops import Loops, loops
from mixtest.fitting.errors.structure import Arrangement, Factor, Structure

Tables = tuple[np.ndarray, np.ndarray]

# An imaginary step this small gives a derivative with no error but rounding.
_STEP = 1e-30


class MarkovFactor(Factor):
    """That of the tables T and v. Row i has the transition `codes[i]`.

    `tangents` gives the tables' derivatives, with the parameters as a first axis.
    """

    def __init__(
        self,
        tables: Tables,
        codes: np.ndarray,
        copies: np.ndarray,
        tangents: Callable[[], Tables] | None = None,
    ) -> None:
        self.tables, self.v = map(np.ascontiguousarray, tables)
        self.codes, self.copies, self._derive = codes, copies, tangents
        self.gains, self.variances = self._steps(self.tables, self.v)
        self.log_determinant = np.log(self.variances) @ copies

    @property
    def loops(self) -> Loops:
        """Looked up on each use, since a factor may be pickled and compiled code may not."""
        return loops(self.v.shape[1])

    def solve(self, values: np.ndarray) -> np.ndarray:
        found = self._forward(values, True)
        self.loops.backward(self.tables, self.codes, self.gains, self.variances, found)
        return found

    def whiten(self, values: np.ndarray) -> np.ndarray:
        return self._forward(values, True) / np.sqrt(self.variances)[:, None]

    def colour(self, values: np.ndarray) -> np.ndarray:
        return self._forward(values * np.sqrt(self.variances)[:, None], False)

    def times(self, values: np.ndarray) -> np.ndarray:
        return values + self._moved((np.zeros_like(self.tables)[None], self.v[None]), values)[0]

    def moved(self, values: np.ndarray) -> np.ndarray:
        return self._moved(self._tangents, values).swapaxes(0, 1)

    def traces(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        own = [
            self._steps(self.tables + _STEP * 1j * turn, self.v + _STEP * 1j * end)[1].imag
            for turn, end in zip(*self._tangents, strict=True)
        ]
        lower = self._moved(self._tangents, right, (False,))
        determinant = (np.array(own) / self.variances) @ self.copies / _STEP
        return (determinant - 2 * np.einsum("kbcr,bcr->kb", lower, left)).T

    @cached_property
    def _tangents(self) -> Tables:
        assert self._derive is not None
        turns, ends = self._derive()
        return np.ascontiguousarray(turns), ends

    def _steps(self, tables: np.ndarray, v: np.ndarray) -> Tables:
        gains = np.zeros((len(v), len(self.codes), v.shape[1]), v.dtype)
        variances = np.empty(gains.shape[:2], v.dtype)
        self.loops.steps(tables, v, self.codes, gains, variances)
        return gains, variances

    def _forward(self, values: np.ndarray, invert: bool) -> np.ndarray:
        found = np.empty((max(len(values), len(self.v)), *values.shape[1:]))
        given = np.ascontiguousarray(values)
        self.loops.forward(self.tables, self.codes, self.gains, given, invert, found)
        return found

    def _moved(
        self, tangents: Tables, values: np.ndarray, triangles: tuple[bool, ...] = (False, True)
    ) -> np.ndarray:
        found = np.zeros((len(tangents[0]), max(len(values), len(self.v)), *values.shape[1:]))
        given = np.ascontiguousarray(values)
        for turn, end, out in zip(*tangents, found, strict=True):
            ends = np.concatenate([self.v[:, None], end[:, None]], axis=1)
            for upper in triangles:
                self.loops.moved(self.tables, turn, ends, self.codes, given, upper, out)
        return found


class Stationary(Structure):
    """Two rows of a group, a lag d apart, have the correlation `(T(d) @ v)[0]`."""

    @abstractmethod
    def tables(self, points: np.ndarray, lags: np.ndarray) -> Tables:
        """T as (problem, lag, m, m), and v as (problem, m). T(a + b) is T(a) T(b)."""

    def tangents(self, points: np.ndarray, lags: np.ndarray, tables: Tables) -> Tables:
        """Their derivatives in each natural parameter. By default, `tables` takes complex steps."""
        count, size = points.shape
        steps = (points + _STEP * 1j * np.eye(size)[:, None]).reshape(-1, size)
        turns, ends = (part.imag / _STEP for part in self.tables(steps, lags))
        return turns.reshape(size, *tables[0].shape), ends.reshape(size, count, -1)

    def unexplained(self, points: np.ndarray) -> np.ndarray:
        gap = np.ceil(self.series.usual_gap) if self.series.whole else self.series.usual_gap
        transitions, v = self.tables(points, np.array([gap]))
        return 1 - (transitions[:, 0, 0] * v).sum(axis=1) ** 2

    def arranged(self, rows: np.ndarray, copies: np.ndarray) -> Arrangement:
        lags, codes = np.unique(self.series.gaps[rows], return_inverse=True)
        return _Lags(self, lags[:-1], codes.astype(np.uint32), copies)

    def keys(self, rows: np.ndarray) -> np.ndarray:
        gaps = self.series.gaps[rows]
        return np.where(np.isfinite(gaps), gaps / self.series.usual_gap, -1)[None]

    def between(self, point: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        lags = np.abs(self.series.times[first] - self.series.times[second])
        lags, codes = np.unique(np.round(lags) if self.series.whole else lags, return_inverse=True)
        transitions, v = self.tables(point[None], lags)
        return np.where(first == second, 1, (transitions[0, :, 0] @ v[0])[codes])


@dataclass(frozen=True, eq=False)
class _Lags(Arrangement):
    """Each row's place among the distinct `lags`. The place after the last starts a group."""

    structure: Stationary
    lags: np.ndarray
    codes: np.ndarray
    copies: np.ndarray

    def at(self, points: np.ndarray) -> Factor:
        tables = self.structure.tables(points, self.lags)
        tangents = partial(self.structure.tangents, points, self.lags, tables)
        return MarkovFactor(_ended(tables), self.codes, self.copies, lambda: _ended(tangents()))


def _ended(tables: Tables) -> Tables:
    transitions, v = tables
    zero = np.zeros((*transitions.shape[:-3], 1, *transitions.shape[-2:]))
    return np.concatenate([transitions, zero], axis=-3), v
