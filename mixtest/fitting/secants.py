"""Correcting a rough Hessian by what the gradient did over the last few steps."""

import numpy as np

from mixtest.fitting.newton import Local, Objective

_REMEMBERED = 6


class Secants:
    """An objective whose Hessians are updated by BFGS, each time afresh from the rough one.

    A variance's curvature changes a lot along the way, so steps are remembered in units of the
    rough Hessian's diagonal, in which the error of that Hessian changes little.
    """

    def __init__(self, objective: Objective, count: int, width: int) -> None:
        self._objective = objective
        self._last = np.full((3, count, width), np.nan)
        self._pairs = np.zeros((0, 2, count, width))

    def __call__(self, points: np.ndarray, which: np.ndarray) -> Local:
        local = self._objective(points, which)
        unit = np.sqrt(np.maximum(np.einsum("bii->bi", local.hessian), 1e-30))
        point, gradient, before = self._last[:, which]
        self._last[:, which] = points, local.gradient, unit
        if not np.isnan(point).all():
            between = np.sqrt(unit * before)
            pair = np.array([(points - point) * between, (local.gradient - gradient) / between])
            self._pairs = self._pairs[1 - _REMEMBERED :]
            self._pairs = np.concatenate([self._pairs, np.zeros((1, *self._pairs.shape[1:]))])
            self._pairs[-1][:, which] = np.where(
                np.isfinite(pair).all(axis=(0, 2))[:, None], pair, 0
            )
        units = unit[:, :, None] * unit[:, None]
        hessian = local.hessian / units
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
