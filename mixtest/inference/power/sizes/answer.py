"""The rows of a table of sizes, the size that is needed, and how sure that is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from mixtest.errors import MixtestError, warn
from mixtest.inference.power.sizes.curve import Curve, Point
from mixtest.inference.power.sizes.search import bracket, crossing, probit

# The sizes that show the curve, as multiples of the needed one, and their share of the draws.
_SHOWN = (0.2, 0.4, 0.6, 0.8, 1.3, 1.8)
_SHOWN_SHARE = 0.2
_WITHOUT_AN_EFFECT = (32, 64, 128)
_STANDARD_ERRORS = 1.96


@dataclass(frozen=True)
class Answer:
    """`needed` is None if no point reaches the target, and `reason` then says why.

    `limits` are those of its 95% interval of Monte Carlo error, each None if it is beyond the rows.
    """

    points: list[Point]
    needed: int | None
    limits: tuple[int | None, int | None] = (None, None)
    reason: str = ""


def listed(curve: Curve, target: float, sizes: Sequence[int]) -> Answer:
    """Among the user's sizes."""
    points = [curve.at(size) for size in sorted(set(sizes))]
    for point in points:
        if point.refusal:
            raise MixtestError(f"sizes= has {point.size}, which cannot be tested. {point.refusal}")
    _warn_of(points, curve)
    powers, errors = np.array([(point.power, point.error) for point in points]).T
    low, needed, high = (
        next((p.size for p, reaches in zip(points, found >= target, strict=True) if reaches), None)
        for found in (powers + _STANDARD_ERRORS * errors * side for side in (1, 0, -1))
    )
    return Answer(points, needed, (low, high), "" if needed else "Try larger sizes=.")


def searched(curve: Curve, target: float) -> Answer:
    """The smallest size of all, between rows that show the curve."""
    if curve.is_flat:
        sizes = np.array(_WITHOUT_AN_EFFECT) * math.ceil(len(curve.units) / _WITHOUT_AN_EFFECT[-1])
        points = [curve.at(size, _SHOWN_SHARE) for size in sizes.tolist()]
        return _unreached(points, "The effect is zero, so the power is only the test's level.")
    found = crossing(curve, target)
    below, above = bracket(found.points, target)
    if above is None:
        reason = "No more were tried; sizes= can list larger numbers."
        if found.levels_off:
            reason = "The power levels off, since more of them do not average out what they share."
        return _unreached(found.points, reason)
    ends = [point for point in (below, above) if point and not point.refusal]
    _warn_of(ends, curve)
    sizes = {_rounded(share * above.size, len(curve.units)) for share in _SHOWN}
    outside = [size for size in sizes if not 0.9 * ends[0].size <= size <= 1.1 * above.size]
    shown = [curve.at(size, _SHOWN_SHARE) for size in sorted(outside)]
    points = [point for point in _consistent(shown, ends) if not point.refusal]
    needed = above.size if len(ends) == 1 else _first_reaching(ends, target)
    assert needed is not None
    pair = [_on_line(ends, size) for size in (needed - 1, needed) if size >= ends[0].size]
    margin = _STANDARD_ERRORS * max(point.error for point in pair)
    points = sorted({p.size: p for p in [*points, *pair, *ends]}.values(), key=lambda p: p.size)
    low, high = (_first_reaching(points, target + side * margin) for side in (-1, 1))
    return Answer(points, needed, (low, high) if margin else (needed, needed))


def _unreached(points: list[Point], reason: str) -> Answer:
    if points[-1].refusal:
        raise MixtestError(points[-1].refusal)
    return Answer([point for point in points if not point.refusal], None, reason=reason)


def _warn_of(points: Sequence[Point], curve: Curve) -> None:
    for point in points:
        for doubt in point.doubts:
            warn(f"With {point.size:,} levels of {curve.units.name}: {doubt}")


def _rounded(size: float, cycle: int) -> int:
    """To two digits, and to whole copies of a table that is small beside it."""
    size = float(f"{size:.2g}")
    step = cycle if 4 * cycle <= size and cycle <= 12 else 2
    return max(step * round(size / step), 2)


def _consistent(shown: list[Point], ends: list[Point]) -> list[Point]:
    """Without the rough points that chance has put out of order with one nearer to the answer."""
    kept = list(ends)
    for point in shown[::-1]:
        if point.size < ends[0].size and point.power <= kept[0].power:
            kept.insert(0, point)
    for point in shown:
        if point.size > ends[-1].size and point.power >= kept[-1].power:
            kept.append(point)
    # Below a size that cannot be tested, a power would be of a design that is an accident.
    return kept if len(ends) > 1 else kept[kept.index(ends[0]) :]


def _first_reaching(points: Sequence[Point], power: float) -> int | None:
    """On the lines between the points."""
    below, above = bracket(points, power)
    if below is None or above is None:
        return above.size if above else None
    low, high = below.size, above.size
    while high - low > 1:
        middle = (low + high) // 2
        reaches = _on_line([below, above], middle).power >= power
        low, high = (low, middle) if reaches else (middle, high)
    return high


def _on_line(ends: Sequence[Point], size: int) -> Point:
    """Between two points, with the probit of the power linear in the root of the size."""
    if found := [point for point in ends if point.size == size]:
        return found[0]
    below, above = ends
    share = (size**0.5 - below.size**0.5) / (above.size**0.5 - below.size**0.5)
    power = ndtr((1 - share) * probit(below.power) + share * probit(above.power))
    error = math.hypot((1 - share) * below.error, share * above.error)
    simulated = below.simulated or above.simulated
    return replace(above, size=size, power=float(power), error=error, simulated=simulated)
