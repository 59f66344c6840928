"""Finding the sizes between which a power curve crosses its target.

The probit of the power is nearly linear in the root of the size, so few sizes need trying.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations, count

import numpy as np
from scipy.special import ndtri

from mixtest.inference.power.sizes.curve import Curve, Point

_FIRST_SIZE, _FIRST_ROWS = 32, 5_000
_LARGEST_STEP = 8
_MOST_ROWS, _MOST_REFITTED_ROWS = 1_000_000, 200_000
# Only a simulation that is cheap at any size has less error than this.
_CHEAP_ERROR = 0.01
_ROUGH = 0.2
# Powers within so many standard errors are as well joined by a line as simulated in between.
_CLOSE = 8


@dataclass(frozen=True)
class Crossing:
    """The points that were tried, by size. The power `levels_off` if none can reach the target."""

    points: list[Point]
    levels_off: bool = False


def crossing(curve: Curve, target: float) -> Crossing:
    """A rough search, and then one with all the draws from where it ended."""
    first = int(np.clip(_FIRST_ROWS / curve.rows_per_unit, 4, _FIRST_SIZE))
    rough = _search(curve, target, first, _ROUGH)
    below, above = bracket(rough.points, target)
    if above is None or not any(point.simulated for point in rough.points):
        return rough
    # A little short of the target, so that the next size, a little beyond it, will likely do.
    short = target - max(point.error for point in (below, above) if point) * _ROUGH**0.5
    start = above.size if below is None or below.refusal else _between(below, above, short)
    fine = _search(curve, target, math.ceil(start), 1.0)
    if bracket(fine.points, target)[1] is not None:
        return fine
    smaller = [p for p in rough.points if p.size < fine.points[0].size and p.power < target]
    return Crossing(smaller + fine.points, fine.levels_off)


def bracket(points: Sequence[Point], target: float) -> tuple[Point | None, Point | None]:
    """Of points by size, the one before the first that reaches the target, and that one."""
    place = next((j for j, point in enumerate(points) if point.power >= target), len(points))
    return points[place - 1] if place else None, points[place] if place < len(points) else None


def probit(power: float | np.ndarray) -> np.ndarray:
    return ndtri(np.clip(power, 1e-9, 1 - 1e-9))


def _search(curve: Curve, target: float, size: int, share: float) -> Crossing:
    points: list[Point] = []
    for step in count():
        points = sorted([*points, curve.at(size, share)], key=lambda point: point.size)
        below, above = bracket(points, target)
        # Steps grow, so that a curve that bends is still followed quickly.
        least = min(1 + 0.01 * 4**step, _LARGEST_STEP)
        if below and above:
            if _settled(below, above):
                break
            size = _inside(below, above, target, halve=step % 4 == 3)
        elif above:
            if size == 1:
                break
            factor = _factor(above, target - 2 * above.error, curve.alpha)
            size = max(math.floor(size * np.clip(factor, 1 / _LARGEST_STEP, 1 / least)), 1)
        elif below:
            cheap = below.error < _CHEAP_ERROR * math.sqrt(below.power * (1 - below.power)) * 2
            rows = _MOST_ROWS if cheap else _MOST_REFITTED_ROWS
            most = max(int(rows / curve.rows_per_unit), 2 * len(curve.units))
            if curve.may_level_off and _levels_off(points, target, curve.alpha):
                return Crossing(points, levels_off=True)
            # Tests of many degrees of freedom rise faster than the z test, hence the half.
            hopeful = replace(below, power=below.power + 2 * below.error)
            hopeless = size * _factor(hopeful, target, curve.alpha) / 2 > most
            if size >= most or (hopeless and _LARGEST_STEP * size > most):
                break
            factor = _factor(below, target + 2 * below.error, curve.alpha)
            size = min(math.ceil(size * np.clip(factor, least, _LARGEST_STEP)), most)
    return Crossing(points)


def _settled(below: Point, above: Point) -> bool:
    close = above.power - below.power <= _CLOSE * max(below.error, above.error)
    near = above.size <= 1.5 * below.size and not below.refusal
    return above.size - below.size == 1 or (close and near)


def _inside(below: Point, above: Point, target: float, halve: bool) -> int:
    """Just across the target from the nearer of the two, so that the other is replaced."""
    error = max(below.error, above.error)
    if halve or below.refusal:
        size = round(math.sqrt(below.size * above.size))
    elif probit(above.power) - probit(target) > probit(target) - probit(below.power):
        size = math.ceil(_between(below, above, min(target + error, (target + above.power) / 2)))
    else:
        size = math.floor(_between(below, above, max(target - error, (target + below.power) / 2)))
    return min(max(size, below.size + 1), above.size - 1)


def _between(below: Point, above: Point, power: float) -> float:
    """The size at which the line between two points has the power."""
    ends = [_probit_of(below), _probit_of(above)]
    return float(np.interp(probit(power), ends, np.sqrt([below.size, above.size])) ** 2)


def _factor(point: Point, power: float, alpha: float) -> float:
    """What to multiply the size by for that power, were the test a two-sided z test."""
    if point.refusal:
        return 2.0
    origin = ndtri(alpha / 2)
    return float((probit(min(power, 0.999)) - origin) / max(_probit_of(point) - origin, 0.1)) ** 2


def _probit_of(point: Point) -> float:
    """A simulation that always or never rejects says only that the power is extreme."""
    extreme = point.simulated and point.power in (0, 1)
    return float(probit(np.clip(point.power, 1e-4, 1 - 1e-4) if extreme else point.power))


def _levels_off(points: Sequence[Point], target: float, alpha: float) -> bool:
    """Whether even a hopeful reading of some two points has a limit below the target.

    The probit's rise above the level goes as one over a standard error, and a variance is a
    constant plus a multiple of one over the size.
    """
    for small, large in combinations([point for point in points if not point.refusal], 2):
        powers = np.array([small.power - 2 * small.error, large.power + 2 * large.error, target])
        rises = probit(powers) - ndtri(alpha)
        if large.size >= 4 * small.size and small.size >= _FIRST_SIZE and rises.min() > 0:
            first, second, wanted = rises**-2.0
            if (second * large.size - first * small.size) / (large.size - small.size) > wanted:
                return True
    return False
