"""The local linear smoother, with the Epanechnikov kernel, in time linear in the rows.

At a time t, a weighted least-squares fit of `local * (a + b (T - t))` to the rows within a
bandwidth of t gives the curves `a(t)`. Rows are first summed by distinct time, in a `Timeline`.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from mixtest.fitting.kernel.smoother.window_loops import level_rows, window_sums

# Windows are solved this many numbers at a time, which bounds the memory.
_CHUNK = 2_000_000


@dataclass(frozen=True, eq=False)
class Timeline:
    """Rows sorted into cells: the distinct times of each group. Groups are smoothed separately.

    Attributes:
        times: Each cell's time, ascending within its group.
        bounds: Where each group's cells start, and where the last ends.
        cells: Each row's cell.
        weights: Each row's weight, which is positive.
        local: Rows by the columns whose coefficients vary with time; ones, for a plain curve.
    """

    times: np.ndarray
    bounds: np.ndarray
    cells: np.ndarray
    weights: np.ndarray
    local: np.ndarray

    @classmethod
    def of(
        cls,
        t: np.ndarray,
        *,
        weights: np.ndarray | None = None,
        groups: np.ndarray | None = None,
        local: np.ndarray | None = None,
    ) -> "Timeline":
        """`groups` are codes from 0. Centre the columns of `local` that stand beside ones."""
        times, cells = np.unique(np.asarray(t, dtype=float), return_inverse=True)
        bounds = np.array([0, len(times)])
        if groups is not None:
            keys, cells = np.unique(groups.astype(np.int64) * len(times) + cells, False, True)
            bounds = np.searchsorted(keys, np.arange(int(groups.max()) + 2) * len(times))
            times = times[keys % len(times)]
        weights = np.ones(len(t)) if weights is None else weights
        return cls(times, bounds, cells, weights, np.ones((len(t), 1)) if local is None else local)

    @property
    def size(self) -> int:
        """The number of curves in each group."""
        return self.local.shape[1]

    @property
    def segments(self) -> list[slice]:
        """The cells of each group."""
        return [slice(*ends) for ends in zip(self.bounds[:-1], self.bounds[1:], strict=True)]

    @cached_property
    def products(self) -> np.ndarray:
        """Each cell's weighted cross-product of the local columns."""
        return self.sums(self.local)

    def sums(self, values: np.ndarray) -> np.ndarray:
        """Weighted sums of `local * values`, as cells by curves by columns."""
        columns = values.reshape(len(self.cells), -1)
        return (self.summation @ columns).reshape(len(self.times), self.size, columns.shape[1])

    def spread(self, curves: np.ndarray) -> np.ndarray:
        """Each row's `local @ curves`, from cells by curves by columns."""
        total = curves[:, 0].take(self.cells, axis=0)
        if self._plain:
            return total
        total *= self.local[:, :1]
        for index in range(1, self.size):
            total += curves[self.cells, index] * self.local[:, index, None]
        return total

    @cached_property
    def _plain(self) -> bool:
        return self.size == 1 and bool((self.local == 1).all())

    @cached_property
    def summation(self) -> sparse.csc_array:
        """The sparse matrix behind `sums`."""
        places = (self.cells[:, None] * self.size + np.arange(self.size)).ravel()
        entries = (self.local * self.weights[:, None]).ravel()
        starts = np.arange(len(self.cells) + 1) * self.size
        shape = (len(self.times) * self.size, len(self.cells))
        return sparse.csc_array((entries, places, starts), shape=shape)


@dataclass(frozen=True, eq=False)
class LocalLinear:
    """The smoother S of a timeline. Values are a vector, or rows by many responses.

    A window with one distinct time takes the local mean.
    """

    timeline: Timeline
    bandwidth: float

    def smooth(self, values: np.ndarray) -> np.ndarray:
        """S times the values."""
        curves = self.curves(self.timeline.sums(values))
        return self.timeline.spread(curves).reshape(values.shape)

    def residuals(self, values: np.ndarray) -> np.ndarray:
        """(I - S) times the values."""
        smoothed = self.smooth(values)
        return np.subtract(values, smoothed, out=smoothed)

    @property
    def trace(self) -> float:
        """The trace of S: its degrees of freedom."""
        return float(np.sum(self._rows[:, :, : self.timeline.size] * self.timeline.products))

    @property
    def leverages(self) -> np.ndarray:
        """The diagonal of S."""
        line = self.timeline
        return line.weights * np.sum(line.spread(self._rows[:, :, : line.size]) * line.local, 1)

    def curves(self, sums: np.ndarray) -> np.ndarray:
        """From `timeline.sums(values)` to the curves in each cell, in the same shape."""
        line, curves = self.timeline, np.empty(sums.shape)
        for part in line.segments:
            times = line.times[part]
            self._apply(self._rows[part], times, sums[part], times, curves[part])
        return curves

    def at(self, times: np.ndarray, values: np.ndarray, group: int = 0) -> np.ndarray:
        """One group's curves at any times, as times by curves by columns; NaN out of reach."""
        line, part = self.timeline, self.timeline.segments[group]
        targets, places = np.unique(np.asarray(times, dtype=float), return_inverse=True)
        sums = line.sums(values)[part]
        curves = np.empty((len(targets), *sums.shape[1:]))
        self._apply(self.level_rows(targets, group), line.times[part], sums, targets, curves)
        return curves[places]

    def level_rows(self, targets: np.ndarray, group: int = 0) -> np.ndarray:
        """For sorted times, what turns a window's sums of `(1 - u^2) (1, u) values` into curves."""
        line, part = self.timeline, self.timeline.segments[group]
        rows = np.empty((len(targets), line.size, 2 * line.size))
        for chunk, sums in self._windows(line.times[part], line.products[part], targets, 3):
            rows[chunk] = level_rows(sums, line.size)
        return rows

    @cached_property
    def _rows(self) -> np.ndarray:
        parts = enumerate(self.timeline.segments)
        return np.concatenate([self.level_rows(self.timeline.times[p], g) for g, p in parts])

    def _apply(
        self, rows: np.ndarray, times: np.ndarray, sums: np.ndarray, at: np.ndarray, out: np.ndarray
    ) -> None:
        for chunk, moments in self._windows(times, sums, at, 2):
            stacked = moments.reshape(len(moments), rows.shape[2], sums.shape[2])
            np.einsum("tij,tjc->tic", rows[chunk], stacked, out=out[chunk])

    def _windows(
        self, times: np.ndarray, sums: np.ndarray, at: np.ndarray, powers: int
    ) -> Iterator[tuple[slice, np.ndarray]]:
        flat = np.ascontiguousarray(sums.reshape(len(times), sums.shape[1] * sums.shape[2]))
        # Each chunk starts its running sums afresh, so their number is bounded too.
        step = max(_CHUNK // max(flat.shape[1], 1), len(at) // 8, 1)
        for start in range(0, len(at), step):
            chunk = slice(start, start + step)
            yield chunk, window_sums(times, flat, at[chunk], float(self.bandwidth), powers)
