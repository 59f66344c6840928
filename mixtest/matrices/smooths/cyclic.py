"""The cyclic cubic basis: a constant, and penalised columns that repeat with a period."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from mixtest import limits
from mixtest.errors import MixtestError, shown
from mixtest.matrices.smooths.splines import Basis, check_distinct, default_knots

# Places in the cycle that are closer than this share of it differ only by rounding.
_SAME = 1e-7


@dataclass(frozen=True, eq=False)
class CyclicBasis(Basis):
    """A cubic spline on a circle, of which [low, high] is one turn. `knots` are all its knots.

    With coefficients u on the penalised columns, u'u is the integral of f''(t)^2 over a period,
    and that of f is 0.
    """

    length: float

    @property
    def period(self) -> float:
        return self.length

    @property
    def size(self) -> int:
        return len(self.knots) - 1

    def wrapped(self, t: np.ndarray) -> np.ndarray:
        return self.low + (t - self.low) % self.length

    def penalised(self, t: np.ndarray) -> np.ndarray:
        return self._cubic((t - self.knots[0]) % self.length / self.length)

    @cached_property
    def _cubic(self) -> Any:
        """The columns as splines of the share of a turn since the first knot.

        f'' is piecewise linear and periodic, and its integral is 0 so that f' is periodic too.
        """
        from scipy.interpolate import BSpline
        from scipy.linalg import null_space

        points = np.r_[(self.knots - self.knots[0]) / self.length, 1]
        gaps, count = np.diff(points), len(self.knots)
        areas = (gaps + np.roll(gaps, 1)) / 2
        following = np.roll(np.diag(gaps), 1, axis=1) / 6
        root = np.linalg.cholesky(np.diag(2 * areas / 3) + following + following.T)
        white = np.linalg.inv(root).T
        hats = white @ null_space((areas @ white)[None])
        spline = BSpline(np.r_[0, points, 1], np.vstack([hats, hats[0]]), 1).antiderivative(2)
        slope = spline(1.0) - spline(0.0)
        level = spline.integrate(0, 1) - slope / 2
        sites = np.convolve(spline.t[1:-1], np.ones(3) / 3, "valid")
        coefficients = spline.c[: count + 3] - level - np.outer(sites, slope)
        return BSpline(spline.t, coefficients * self.length**1.5, 3)


def cyclic_basis(
    label: str, t: np.ndarray, options: dict[str, Any]
) -> tuple[CyclicBasis, list[str]]:
    """The basis that the options of a smooth with bs="cc" ask for, and notes on its period."""
    if not np.array_equal(options.get("degree", 3), 3):
        raise MixtestError(f'{label}: bs="cc" is cubic. Leave out degree=.')
    check_distinct(label, np.unique(t), 3)
    listed, notes = _listed(label, options.get("knots")), []
    if (period := options.get("period")) is None:
        low, period = _span(label, t, listed)
        notes.append(
            f"{label} has no period=, so {low:g} and {low + period:g} are taken as the same point "
            f"of a cycle of {period:g}. Give period= if they are not."
        )
    else:
        if np.ndim(period):
            raise MixtestError(f"{label}: period is the cycle's length, as in period=24.")
        period = limits.check_number(f"{label}: period", period)
        # Values within one turn are shown as they are, as months 1 to 12 or angles around 0.
        within = np.ptp(t) <= period and not 0 <= t.min() <= t.max() <= period
        low = float(t.min()) if within else 0.0
    seen = _places(t, period)
    if len(seen) < 3:
        raise MixtestError(
            f"{label}: its variable falls on only {len(seen)} of the points of a cycle of "
            f"{period:g}, too few for a curve. Give period= in the variable's units."
        )
    if (covered := (seen[-1] - seen[0]) / period) < 0.5:
        notes.append(
            f"The values of {label} cover only {covered:.0%} of its period of {period:g}. Check "
            "that period= is in their units; the rest of the cycle is a guess."
        )
    knots = partial(_knots, label, seen, low, period, options.get("k"), listed)
    return CyclicBasis("cc", knots, low, low + period, 0, period), notes


def _listed(label: str, knots: Any) -> np.ndarray | str | None:
    if knots is None or (isinstance(knots, str) and knots == "all"):
        return knots
    try:
        found = np.asarray(knots, dtype=float).ravel()
    except (TypeError, ValueError):
        found = np.zeros(0)
    if not (len(found) and np.isfinite(found).all()):
        raise MixtestError(f'{label}: knots must be "all" or a list of numbers.')
    return found


def _span(label: str, t: np.ndarray, listed: np.ndarray | str | None) -> tuple[float, float]:
    """The start and the length of the cycle that mgcv takes: the knots' range, or the data's."""
    ends = listed if isinstance(listed, np.ndarray) else t
    if t.min() < ends.min() or t.max() > ends.max():
        raise MixtestError(f"{label}: give the length of the cycle, as in period=24.")
    return float(ends.min()), float(np.ptp(ends))


def _places(t: np.ndarray, period: float) -> np.ndarray:
    """The distinct points of the cycle, rising from the end of the longest gap between them.

    Where the variable has its 0 then matters only if several gaps are as long.
    """
    near = _SAME * period + 4 * np.spacing(np.abs(t).max())
    places = np.unique(t % period)
    places[places > period - near] = 0
    places.sort()
    places = places[np.diff(places, prepend=-np.inf) > near]
    gaps = np.diff(places, prepend=places[-1] - period)
    start = np.argmax(gaps > gaps.max() - 2 * near)
    return np.r_[places[start:], places[:start] + period]


def _knots(
    label: str, seen: np.ndarray, low: float, period: float, count: Any, listed: Any
) -> np.ndarray:
    if listed is None:
        # The default has as many penalised columns as that of s(t).
        default = min(default_knots(len(seen)) + 2, len(seen) - 1)
        count = default if count is None else limits.check_count(f"{label}: k", count, least=2)
        _check_room(label, count, seen)
        places = np.arange(count + 1) / (count + 1) * len(seen)
        knots = np.interp(places, np.arange(len(seen)), seen)
    else:
        knots = seen if isinstance(listed, str) else _places(listed, period)
        if len(knots) < 3:
            raise MixtestError(
                f"{label}: knots must be 3 or more different points of the cycle. Give its length "
                "with period=, and not as two knots."
            )
        _check_room(label, len(knots) - 1, seen)
        if count is not None and not np.array_equal(count, len(knots) - 1):
            raise MixtestError(f"{label}: k={shown(count)} disagrees with knots. Give one of them.")
    return np.sort(low + (knots - low) % period)


def _check_room(label: str, count: int, seen: np.ndarray) -> None:
    if count >= len(seen):
        raise MixtestError(
            f"{label}: its variable falls on {len(seen)} points of the cycle, too few for "
            f"{count + 1} knots. Use k={len(seen) - 1} or fewer."
        )
