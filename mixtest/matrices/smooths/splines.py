"""The three spline bases, each as a polynomial and penalised columns with an identity penalty."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from mixtest import limits
from mixtest.errors import MixtestError, shown

BASES = ("os", "cr", "trunc")
_MOST_DEFAULT_KNOTS = 35


@dataclass(frozen=True, eq=False)
class Basis:
    """A spline on [low, high] with interior `knots`.

    With coefficients u on the penalised columns, u'u is the integral of f''(t)^2 for "os" and
    "cr", and the sum of the squared coefficients of (t - knot)_+^degree for "trunc". The cubic
    bases continue as straight lines outside the range.
    """

    kind: str
    place_knots: Callable[[], np.ndarray]
    low: float
    high: float
    polynomial_degree: int

    @cached_property
    def knots(self) -> np.ndarray:
        """Placed on first use, so that a method that fits no spline is not refused over them."""
        return self.place_knots()

    @property
    def size(self) -> int:
        """The number of penalised columns."""
        return len(self.knots) + (2 if self.kind == "os" else 0)

    @property
    def period(self) -> float | None:
        """The length of the cycle, if the spline repeats."""
        return None

    def wrapped(self, t: np.ndarray) -> np.ndarray:
        """The values in the turn from `low` to `high` of a spline that repeats; else as given."""
        return t

    @property
    def centre(self) -> float:
        """The origin of the squared and higher columns, which keeps them apart from t."""
        return 0.0 if self.low <= 0 <= self.high else float(f"{self.low:.10g}")

    def polynomial(self, t: np.ndarray) -> np.ndarray:
        """The unpenalised columns, from the constant up."""
        powers = range(self.polynomial_degree + 1)
        return np.column_stack([(t if j < 2 else t - self.centre) ** j for j in powers])

    def penalised(self, t: np.ndarray) -> np.ndarray:
        """The penalised columns."""
        if self.kind == "trunc":
            beyond = t[:, None] - self.knots
            if self.polynomial_degree == 0:
                return (beyond > 0).astype(float)
            np.maximum(beyond, 0, out=beyond)
            beyond **= self.polynomial_degree
            return beyond
        scaled = (t - self.low) / (self.high - self.low)
        inside = np.clip(scaled, 0, 1)
        columns = self._cubic(inside)
        outside = np.flatnonzero(inside != scaled)
        columns[outside] += self._cubic(inside[outside], 1) * (scaled - inside)[outside, None]
        return columns

    @cached_property
    def _cubic(self) -> Any:
        """The columns as cubic splines of t scaled to [0, 1].

        f'' is piecewise linear, so its integral of squares is a well-conditioned form in hat
        functions. Whitening those and integrating twice stays accurate for uneven knots, where
        the eigenvectors of the usual penalty matrix do not.
        """
        from scipy.interpolate import BSpline

        points = np.r_[0, (self.knots - self.low) / (self.high - self.low), 1]
        gaps = np.diff(points)
        gram = np.diag(np.r_[gaps, 0] + np.r_[0, gaps]) / 3
        gram += (np.diag(gaps, 1) + np.diag(gaps, -1)) / 6
        free = slice(None) if self.kind == "os" else slice(1, -1)  # natural: no curvature at ends
        hats = np.zeros((len(points), self.size))
        hats[free] = np.linalg.inv(np.linalg.cholesky(gram[free, free])).T
        spline = BSpline(np.r_[0, points, 1], hats, 1).antiderivative(2)
        coefficients = spline.c[: len(points) + 2]
        # Take out the straight line as O'Sullivan's and the smoothing spline's usual forms do.
        sites = np.convolve(spline.t[1:-1], np.ones(3) / 3, "valid")
        at, heights = (sites, coefficients) if self.kind == "os" else (points, spline(points))
        slope, level = np.polyfit(at, heights, 1)
        coefficients = coefficients - level - np.outer(sites, slope)
        return BSpline(spline.t, coefficients * (self.high - self.low) ** 1.5, 3)


def default_knots(distinct: int, most: int = _MOST_DEFAULT_KNOTS) -> int:
    """The number of interior knots for a variable with so many distinct values."""
    return max(1, min(most, distinct // 4))


def choose_basis(
    label: str, t: np.ndarray, options: dict[str, Any], most: int = _MOST_DEFAULT_KNOTS
) -> Basis:
    """The basis that a smooth's options ask for, with at `most` so many knots by default."""
    kind = options.get("bs", "os")
    if isinstance(kind, str) and kind in ("fs", "re"):
        raise MixtestError(f'{label}: bs="{kind}" makes a random term. Write it in the formula.')
    if not isinstance(kind, str) or kind not in BASES:
        raise MixtestError(
            f'{label}: bs={shown(kind)} is not supported. Use bs="os" (the default, much like '
            'mgcv\'s "tp" and "ps"), bs="cr", bs="trunc" or the cyclic bs="cc".'
        )
    if options.get("period") is not None:
        raise MixtestError(f'{label}: period= is for a cyclic smooth. Add bs="cc".')
    degree = options.get("degree", 1 if kind == "trunc" else 3)
    degree = limits.check_count(f"{label}: degree", degree, most=5, least=0)
    if kind != "trunc" and degree != 3:
        raise MixtestError(f'{label}: bs="{kind}" is cubic. For degree={degree} add bs="trunc".')
    polynomial_degree = degree if kind == "trunc" else 1
    distinct = np.unique(t)
    check_distinct(label, distinct, 3)
    count, listed = options.get("k"), options.get("knots")
    if count is None and listed is None:
        count = default_knots(len(distinct), most)
    knots = partial(_knots, label, distinct, polynomial_degree, count, listed)
    return Basis(kind, knots, float(distinct[0]), float(distinct[-1]), polynomial_degree)


def check_distinct(label: str, distinct: np.ndarray, least: int) -> None:
    if len(distinct) < least:
        raise MixtestError(
            f"{label}: its variable has only {len(distinct)} distinct values, too few for a "
            "curve. Use it as a fixed effect."
        )


def _knots(label: str, distinct: np.ndarray, degree: int, count: Any, listed: Any) -> np.ndarray:
    check_distinct(label, distinct, degree + 2)
    if listed is None:
        count = limits.check_count(f"{label}: k", count)
        _check_room(label, count, distinct)
        # NumPy's default quantiles, read off the sorted values without partitioning them again.
        places = np.arange(1, count + 1) / (count + 1) * (len(distinct) - 1)
        return np.interp(places, np.arange(len(distinct)), distinct)
    if isinstance(listed, str) and listed == "all":
        knots = distinct[1:-1]
    else:
        try:
            knots = np.unique(np.asarray(listed, dtype=float))
        except (TypeError, ValueError):
            raise MixtestError(f'{label}: knots must be "all" or a list of numbers.') from None
        if not (len(knots) and distinct[0] < knots[0] and knots[-1] < distinct[-1]):
            raise MixtestError(
                f"{label}: knots must lie strictly between {distinct[0]:g} and {distinct[-1]:g}."
            )
        _check_room(label, len(knots), distinct)
    if count is not None and not np.array_equal(count, len(knots)):
        raise MixtestError(f"{label}: k={shown(count)} disagrees with knots. Give one of them.")
    return knots


def _check_room(label: str, count: int, distinct: np.ndarray) -> None:
    if count > len(distinct):
        raise MixtestError(
            f"{label}: {count} knots are more than the {len(distinct)} distinct values of its "
            f"variable. Use k={len(distinct) - 2} or fewer."
        )
