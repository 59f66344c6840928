"""What the profile gives intervals for, as functions of the solver's parameters."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mixtest.fitting.optimiser.newton import Local

_STEP = 1e-4


@dataclass(frozen=True, eq=False)
class Quantities:
    """Functions f(phi) s^power (a0 + a'theta) / (1 + b'theta), one in each row.

    s is the residual variance over its estimate, and phi the point of the errors. `above` holds
    (a0, a), `below` holds (1, b), and `factors` gives every f for rows of phi.
    """

    above: np.ndarray
    below: np.ndarray
    power: np.ndarray
    factors: Callable[[np.ndarray], np.ndarray] | None = None

    def at(self, points: np.ndarray, which: np.ndarray) -> Local:
        """Quantities `which` at points (s, theta, phi)."""
        count = self.above.shape[1]
        plain = self._rational(points[:, :count], which)
        if self.factors is None:
            return plain
        value, slope, bend = self._factors(points[:, count:], which)
        mixed = plain.gradient[:, :, None] * slope[:, None]
        own = (plain.value[:, None] * bend)[:, None] * np.eye(slope.shape[1])
        return Local(
            plain.value * value,
            np.hstack([plain.gradient * value[:, None], plain.value[:, None] * slope]),
            np.block([[plain.hessian * value[:, None, None], mixed], [mixed.mT, own]]),
        )

    def _rational(self, points: np.ndarray, which: np.ndarray) -> Local:
        above, below, power = self.above[which], self.below[which], self.power[which]
        ratios, scale = points[:, 1:], np.where(power, points[:, 0], 1)
        top, bottom = (row[:, 0] + (row[:, 1:] * ratios).sum(axis=1) for row in (above, below))
        tilt = below[:, 1:] / bottom[:, None]
        slope = above[:, 1:] / bottom[:, None] - (top / bottom)[:, None] * tilt
        hessian = np.zeros((len(points), points.shape[1], points.shape[1]))
        hessian[:, 1:, 1:] = -scale[:, None, None] * slope[:, :, None] * tilt[:, None]
        hessian[:, 1:, 0] = slope * power[:, None]
        gradient = np.c_[power * top / bottom, slope * scale[:, None]]
        return Local(top / bottom * scale, gradient, hessian + hessian.mT)

    def _factors(self, points: np.ndarray, which: np.ndarray) -> tuple[np.ndarray, ...]:
        """f, with its gradient and its Hessian's diagonal by differences."""
        assert self.factors is not None
        count = points.shape[1]
        steps = _STEP * np.vstack([np.zeros(count), np.eye(count), -np.eye(count)])
        found = self.factors((points[:, None] + steps).reshape(-1, count))
        found = found.reshape(len(points), len(steps), -1)[np.arange(len(points)), :, which]
        middle, up, down = np.hsplit(found, [1, 1 + count])
        return middle[:, 0], (up - down) / (2 * _STEP), (up + down - 2 * middle) / _STEP**2
