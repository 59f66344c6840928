"""Covariance matrices with a standard deviation for each effect and one correlation."""

from typing import Self

import numpy as np


class Pattern(int):
    """The order of a matrix that is confined to D R D, where D is diagonal and R exchangeable.

    It is the order itself, so that it goes wherever orders go: only the optimiser's steps, and
    whatever counts parameters, need to know that the entries are tied. The correlation lies between
    `least` and 1. With `least` at 1, the matrix is that of one effect on several scales.
    """

    least: float

    def __new__(cls, order: int, least: float = 1.0) -> Self:
        pattern = super().__new__(cls, order)
        pattern.least = least
        return pattern

    @property
    def proportional(self) -> bool:
        return self.least == 1

    def of_order(self, order: int) -> int:
        """That of some of the effects."""
        return Pattern(order, self.least) if order > 1 else order

    def parts(self, matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The standard deviations and the correlation of the pattern's matrices nearest these."""
        spreads = np.sqrt(np.maximum(np.einsum("...ii->...i", matrices), 0))
        products = spreads[..., :, None] * spreads[..., None, :] * (1 - np.eye(self))
        above, below = ((products * other).sum(axis=(-2, -1)) for other in (matrices, products))
        correlation = np.divide(above, below, out=np.zeros(np.shape(above)), where=below > 0)
        return spreads, np.clip(correlation, self.least, 1)

    def correlations(self, correlation: np.ndarray | float) -> np.ndarray:
        return np.multiply.outer(correlation, 1 - np.eye(self)) + np.eye(self)

    def matrices(self, spreads: np.ndarray, correlation: np.ndarray | float) -> np.ndarray:
        return spreads[..., :, None] * self.correlations(correlation) * spreads[..., None, :]

    def nearest(self, matrices: np.ndarray) -> np.ndarray:
        return self.matrices(*self.parts(matrices))

    def tangents(self, spreads: np.ndarray, correlation: np.ndarray | float) -> np.ndarray:
        """The derivatives in each free parameter, which runs along the third axis from the end."""
        rows = self.correlations(correlation) * spreads[..., None, :]
        halves = np.eye(self)[:, :, None] * rows[..., None, :]
        turn = self.matrices(spreads, 1.0) * (1 - np.eye(self))
        found = np.concatenate([halves + halves.mT, turn[..., None, :, :]], axis=-3)
        return found[..., : dimension(self), :, :]


def dimension(size: int) -> int:
    """The number of free parameters in a covariance matrix of this order."""
    if isinstance(size, Pattern):
        return size + (not size.proportional)
    return size * (size + 1) // 2


def is_proportional(size: int) -> bool:
    """Whether a matrix of this order has rank 1 by design."""
    return isinstance(size, Pattern) and size.proportional
