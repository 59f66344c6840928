"""A correlation that falls by a constant factor in each unit of time, with or without a nugget."""

from functools import cached_property

import numpy as np

from mixtest.fitting.errors.markov import Stationary, Tables
from mixtest.fitting.errors.structure import Structure

# The correlation stays this far below 1 at the usual gap, and this far at the least.
_NEAREST_ONE = (1e-7, 1e-13)
# A correlation below this is what the search leaves of 0.
_NONE = 1e-7
_ALL_NUGGET = 16.0
_USUAL_STARTS = (0.05, 0.3, 0.6, 0.85, 0.97)


class AR1(Stationary):
    """The natural parameters are c, the correlation at the least gap, and a serial share.

    No lag is shorter than that gap, so R is smooth in c at 0, and the unit of time does not matter.
    c is tanh(point), or its square where 0 is an end or a corner. The share is of the variance of a
    change over the usual gap, which the data fix far better than the total. It is sech(point)
    squared, so that the ridges towards a random walk and towards a random intercept are straight.
    """

    @property
    def names(self) -> list[str]:
        return ["correlation", "nugget"][: 1 + self.series.nugget]

    @property
    def bounds(self) -> np.ndarray:
        return np.array([[-1 if self.series.signed else 0, 1], [0, 1]], float)[: len(self.names)]

    @property
    def powers(self) -> np.ndarray:
        lag = self.series.least_gap if self.series.passes_zero else self.series.usual_gap
        return np.array([lag, 1])[: len(self.names)]

    def values(self, points: np.ndarray) -> np.ndarray:
        steps = self.powers[0] / self.series.least_gap
        correlation = self._signs(points) * np.exp(self._log_least(points) * steps)
        return np.c_[correlation, 1 - self.tables(points, np.zeros(0))[1]][:, : len(self.names)]

    def point_of(self, values: np.ndarray) -> np.ndarray:
        rho = np.where(self.series.signed | (values[:, :1] >= 0), values[:, :1], np.nan)
        first, nugget = self._point_at(rho, self.powers[0]), values[:, 1:]
        change = (1 - nugget) * (1 - self._usual(first))
        return np.hstack([first, np.minimum(np.arcsinh(np.sqrt(nugget / change)), _ALL_NUGGET)])

    def vanished(self, point: np.ndarray) -> np.ndarray:
        return np.r_[self._log_least(point[None]) < np.log(_NONE), False][: len(self.names)]

    @property
    def independent(self) -> np.ndarray:
        return np.array([0, _ALL_NUGGET])[: len(self.names)]

    def tables(self, points: np.ndarray, lags: np.ndarray) -> Tables:
        logs = self._log_least(points)[:, None] * (lags / self.series.least_gap)
        decays = np.exp(np.maximum(logs, -200))  # smaller numbers slow the processor down
        if self.series.signed and points[:, 0].min() < 0:
            decays[:, lags % 2 == 1] *= self._signs(points)[:, None]
        share = np.ones((len(points), 1))
        if self.series.nugget:
            serial = _serial(points)
            share = serial / (1 - (1 - serial) * self._usual(points))
        return decays[:, :, None, None], share

    def tangents(self, points: np.ndarray, lags: np.ndarray, tables: Tables) -> Tables:
        turns, ends = (np.zeros((points.shape[1], *part.shape)) for part in tables)
        least = self._signs(points) * np.exp(self._log_least(points))
        turns[0] = tables[0] * (lags / self.series.least_gap / least[:, None])[:, :, None, None]
        if self.series.nugget:
            serial, usual = _serial(points), self._usual(points)
            rise = usual * self.series.usual_gap / self.series.least_gap / least[:, None]
            ends[0], ends[1] = serial * (1 - serial) * rise, 1 - usual
            ends /= (1 - (1 - serial) * usual) ** 2
        return turns, ends

    def links(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        slopes, bends = np.empty((2, *points.shape))
        serial, tilt = _serial(points), np.tanh(points[:, 1:])
        slopes[:, 1:], bends[:, 1:] = -2 * serial * tilt, 2 * serial * (3 * tilt**2 - 1)
        inside = np.abs(points[:, 0]) < self._reach
        root, rest = np.tanh(points[:, 0]), inside / np.cosh(points[:, 0] * inside) ** 2
        slopes[:, 0], bends[:, 0] = rest, 0
        if not self.series.passes_zero:
            rest *= self._signs(points)
            slopes[:, 0], bends[:, 0] = 2 * root * rest, 2 * rest * (1 - 3 * root**2)
        return slopes, bends

    def starts(self, residuals: np.ndarray) -> np.ndarray:
        series = self.series
        # On irregular times, the closest pairs alone can make a mode.
        shorter = series.usual_gap / 8.0 ** np.arange(4, 0, -1)
        shorter = shorter[shorter >= series.least_gap]
        usual = np.r_[[-0.6, -0.2] * series.signed, _USUAL_STARTS]
        first = np.sort(
            np.r_[self._point_at(usual, series.usual_gap), self._point_at(0.3, shorter)]
        )
        if not series.nugget:
            return first[:, None]
        return np.array([(one, np.arccosh(share**-0.5)) for share in (0.2, 0.7) for one in first])

    @property
    def ordinary(self) -> np.ndarray:
        return np.r_[self._point_at(0.6, self.series.usual_gap), 0.7][: len(self.names)]

    def branches(self, points: np.ndarray) -> np.ndarray:
        """With a nugget, short, middle and long ranges can each have a mode."""
        return np.digitize(self._usual(points)[:, 0], [0.2, 0.75]) * self.series.nugget

    def containing(self, other: Structure, points: np.ndarray) -> np.ndarray:
        first = points[:, :1]
        if not isinstance(other, AR1):
            first = self._point_at(other.values(points), 1.0)
        share = points[:, 1:] if other.series.nugget else np.zeros_like(first)
        return np.hstack([first, share])[:, : len(self.names)]

    def least_variance(self, point: np.ndarray) -> float:
        tied = (self.series.gaps == 0).any()
        return float(self.values(point[None])[0, 1]) if tied else 1.0

    def notes(self, point: np.ndarray) -> list[str]:
        series, label = self.series, self.series.term.label
        decays, share = self.tables(point[None], np.array([series.least_gap, series.usual_gap]))
        least, usual = decays.ravel()
        if series.nugget and abs(least) * share.item() < 1e-6:
            return [f"{label} finds no correlation, and so its two parameters mean nothing."]
        if usual < 1e-4 - 1:
            return [f"The correlation of {label} is nearly -1: part of each error alternates."]
        if usual > 1 - 1e-4:
            return [
                f"The correlation of {label} is nearly 1, so that part of the residual variance "
                "acts as a random intercept, and cannot be told from one."
            ]
        if np.isclose(series.usual_gap, 1):
            return []
        assert series.term.time is not None
        return [
            f"The correlation of {label} is for a lag of 1 in {series.term.time.label}. At the "
            f"usual gap of {series.usual_gap:.3g}, two errors are correlated by "
            f"{usual * share.item():.3f}."
        ]

    def _usual(self, points: np.ndarray) -> np.ndarray:
        """The serial part's correlation at the usual gap, with the sign of c, as a column."""
        steps = self.series.usual_gap / self.series.least_gap
        sizes = np.exp(np.maximum(self._log_least(points) * steps, -200))
        return (self._signs(points) * sizes)[:, None]

    def _signs(self, points: np.ndarray) -> np.ndarray:
        return np.where(self.series.signed & (points[:, 0] < 0), -1.0, 1.0)

    def _log_least(self, points: np.ndarray) -> np.ndarray:
        """log |c|, with all its digits when c is near 1."""
        size = np.minimum(np.maximum(np.abs(points[:, 0]), 1e-15), self._reach)
        return -(2 - self.series.passes_zero) * np.log1p(2 / np.expm1(2 * size))

    def _point_at(self, correlation: np.ndarray | float, lag: np.ndarray | float) -> np.ndarray:
        power = self.series.least_gap / lag / (2 - self.series.passes_zero)
        with np.errstate(divide="ignore"):
            rate = -power * np.log(np.abs(correlation))
        return np.sign(correlation) * np.log1p(2 / np.expm1(np.minimum(rate, 700))) / 2

    @cached_property
    def _reach(self) -> float:
        gaps = np.array([self.series.usual_gap, self.series.least_gap])
        return float(self._point_at(1 - np.array(_NEAREST_ONE), gaps).min())


def _serial(points: np.ndarray) -> np.ndarray:
    return np.cosh(np.minimum(np.abs(points[:, 1:]), 100)) ** -2
