"""The errors' matrix S R S, where log S is linear in the spread's parameters."""

from dataclasses import dataclass

import numpy as np

from mixtest.fitting.errors.structure import Arrangement, Factor


@dataclass(frozen=True, eq=False)
class ErrorRows(Arrangement):
    """Some rows' `spread`, as parameters by rows, on top of their correlation."""

    spread: np.ndarray
    correlation: Arrangement
    copies: np.ndarray

    def at(self, points: np.ndarray) -> Factor:
        factor = self.correlation.at(points[:, len(self.spread) :])
        return _Spread(self, points[:, : len(self.spread)], factor) if len(self.spread) else factor


class _Spread(Factor):
    """With the column v, a parameter's derivative is diag(v) S R S and its transpose."""

    def __init__(self, rows: ErrorRows, points: np.ndarray, inner: Factor) -> None:
        self.rows, self.inner = rows, inner
        logs = np.clip(points @ rows.spread, -100, 100)
        self.scales, self.inverse = np.exp(logs)[:, None], np.exp(-logs)[:, None]
        self.log_determinant = inner.log_determinant + 2 * logs @ rows.copies

    def solve(self, values: np.ndarray) -> np.ndarray:
        return self.inner.solve(values * self.inverse) * self.inverse

    def whiten(self, values: np.ndarray) -> np.ndarray:
        return self.inner.whiten(values * self.inverse)

    def colour(self, values: np.ndarray) -> np.ndarray:
        return self.inner.colour(values) * self.scales

    def times(self, values: np.ndarray) -> np.ndarray:
        return self.inner.times(values * self.scales) * self.scales

    def moved(self, values: np.ndarray) -> np.ndarray:
        columns = self.rows.spread[:, None]
        tilted = values[:, None] * columns
        own = self.times(tilted.reshape(len(values), -1, values.shape[2]))
        own = own.reshape(-1, *tilted.shape[1:]) + columns * self.times(values)[:, None]
        inner = self.inner.moved(values * self.scales) * self.scales[:, None]
        return np.concatenate([own, inner], axis=1)

    def traces(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        left, right = left * self.scales, right * self.scales
        leverage = np.einsum("bcr,bcr->br", left, self.inner.times(right))
        own = 2 * (self.rows.copies - leverage) @ self.rows.spread.T
        return np.hstack([own, self.inner.traces(left, right)])
