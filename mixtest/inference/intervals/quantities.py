"""What the profile gives intervals for, as functions of the solver's parameters."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mixtest.fitting.optimiser.newton import Local

_STEP = 1e-4


@dataclass(frozen=True, eq=False)
class Quantities:
    """Functions f(phi) s^power (a0 + a'theta) / (exp(t'phi) + b'theta), one in each row.

    s is the residual variance over its estimate, and phi the point of the errors. `above` holds
    (a0, a), `below` holds (1, b), `tilts` holds t, and `factors` gives every f for rows of phi.
    """

    above: np.ndarray
    below: np.ndarray
    power: np.ndarray
    factors: Callable[[np.ndarray], np.ndarray] | None = None
    tilts: np.ndarray | None = None

    def at(self, points: np.ndarray, which: np.ndarray) -> Local:
        """Quantities `which` at points (s, theta, phi)."""
        count, width = self.above.shape[1], points.shape[1]
        flat = np.zeros((len(points), width, width))

        def linear(constant: np.ndarray | float, slopes: np.ndarray, start: int) -> Local:
            slopes = np.pad(slopes, [(0, 0), (start, width - start - slopes.shape[1])])
            return Local(constant + (slopes * points).sum(axis=1), slopes, flat)

        above, power = self.above[which], 1.0 * self.power[which]
        bottom = linear(1.0 * (self.tilts is None), self.below[which, 1:], 1)
        if self.tilts is not None:
            exponent = linear(0, self.tilts[which], count)
            bottom = bottom.plus(exponent.composed(*[np.exp(exponent.value)] * 3))
        inverse = 1 / bottom.value
        found = linear(above[:, 0], above[:, 1:], 1).times(linear(1 - power, power[:, None], 0))
        found = found.times(bottom.composed(inverse, -(inverse**2), 2 * inverse**3))
        if self.factors is None:
            return found
        value, *own = self._factors(points[:, count:], which)
        slope, bend = (np.pad(part, [(0, 0), (count, 0)]) for part in own)
        return found.times(Local(value, slope, bend[:, None] * np.eye(width)))

    def _factors(self, points: np.ndarray, which: np.ndarray) -> tuple[np.ndarray, ...]:
        """f, with its gradient and its Hessian's diagonal by differences."""
        assert self.factors is not None
        count = points.shape[1]
        steps = _STEP * np.vstack([np.zeros(count), np.eye(count), -np.eye(count)])
        found = self.factors((points[:, None] + steps).reshape(-1, count))
        found = found.reshape(len(points), len(steps), -1)[np.arange(len(points)), :, which]
        middle, up, down = np.hsplit(found, [1, 1 + count])
        return middle[:, 0], (up - down) / (2 * _STEP), (up + down - 2 * middle) / _STEP**2
