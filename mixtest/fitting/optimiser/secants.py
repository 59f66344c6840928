"""Correcting a rough Hessian by what the gradient did over the last few steps."""

from collections.abc import Callable

import numpy as np

from mixtest.fitting.optimiser.newton import Local

_REMEMBERED = 6

# As an objective, but it also takes the points for which a rough Hessian is wanted.
Rough = Callable[[np.ndarray, np.ndarray, np.ndarray], Local]


class Secants:
    """An objective whose Hessians are updated by BFGS, each time afresh from the rough one.

    A variance's curvature changes a lot along the way, so steps are remembered in units of the
    rough Hessian's diagonal, in which the error of that Hessian changes little. The rough one is
    found anew only where `is_far(points, where it was last found)`.
    """

    def __init__(
        self,
        objective: Rough,
        is_far: Callable[[np.ndarray, np.ndarray], np.ndarray],
        count: int,
        width: int,
    ) -> None:
        self._objective, self._is_far = objective, is_far
        self._last = np.full((3, count, width), np.nan)
        self._places = np.full((count, width), np.nan)
        self._rough = np.zeros((count, width, width))
        self._pairs = np.zeros((0, 2, count, width))

    def __call__(self, points: np.ndarray, which: np.ndarray) -> Local:
        places = self._places[which]
        wanted = np.isnan(places).any(axis=1) | self._is_far(points, places)
        local = self._objective(points, which, wanted)
        found = wanted & np.isfinite(local.value)
        self._places[which[found]], self._rough[which[found]] = points[found], local.hessian[found]
        hessian = self._rough[which]
        unit = np.sqrt(np.maximum(np.einsum("bii->bi", hessian), 1e-30))
        point, gradient, before = self._last[:, which]
        self._last[:, which] = points, local.gradient, unit
        if not np.isnan(point).all():
            between = np.sqrt(unit * before)
            pair = np.array([(points - point) * between, (local.gradient - gradient) / between])
            newest = np.zeros((1, *self._pairs.shape[1:]))
            newest[0][:, which] = np.where(np.isfinite(pair).all(axis=(0, 2))[:, None], pair, 0)
            self._pairs = np.concatenate([self._pairs[1 - _REMEMBERED :], newest])
        units = unit[:, :, None] * unit[:, None]
        hessian /= units
        for step, change in self._pairs[:, :, which]:
            hessian = _updated(hessian, step, change)
        return Local(local.value, local.gradient, hessian * units)


def _updated(hessian: np.ndarray, step: np.ndarray, change: np.ndarray) -> np.ndarray:
    """With Powell's damping, which keeps it positive definite."""
    expected = np.einsum("bpq,bq->bp", hessian, step)
    planned, seen = np.einsum("bp,bp->b", step, expected), np.einsum("bp,bp->b", step, change)
    usable = planned > 1e-20
    planned, seen = np.where(usable, planned, 1), np.where(usable, seen, 1)
    trust = 0.8 * planned / np.maximum(planned - seen, 0.8 * planned)
    change = expected + trust[:, None] * (change - expected)
    gained = change * np.sqrt(usable / (planned + trust * (seen - planned)))[:, None]
    lost = expected * np.sqrt(usable / planned)[:, None]
    return hessian + gained[:, :, None] * gained[:, None] - lost[:, :, None] * lost[:, None]
