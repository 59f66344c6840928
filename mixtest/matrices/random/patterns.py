"""Covariance matrices with a standard deviation for each effect and one correlation."""

import numpy as np


class Pattern(int):
    """The order of a matrix that is confined to D R D, where D is diagonal and R exchangeable.

    It is the order itself, so that it goes wherever orders go: only the optimiser's steps, and
    whatever counts parameters, need to know that the entries are tied.
    """

    @property
    def least_correlation(self) -> float:
        return -1 / (self - 1)

    @property
    def dimension(self) -> int:
        """The number of free parameters."""
        return self + (self.least_correlation < 1)

    def parts(self, matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The standard deviations and the correlation of the pattern's matrices nearest these."""
        spreads = np.sqrt(np.maximum(np.einsum("...ii->...i", matrices), 0))
        products = spreads[..., :, None] * spreads[..., None, :] * (1 - np.eye(self))
        above, below = ((products * other).sum(axis=(-2, -1)) for other in (matrices, products))
        correlation = np.divide(above, below, out=np.zeros(np.shape(above)), where=below > 0)
        return spreads, np.clip(correlation, self.least_correlation, 1)

    def matrices(self, spreads: np.ndarray, correlation: np.ndarray | float) -> np.ndarray:
        correlations = np.multiply.outer(correlation, 1 - np.eye(self)) + np.eye(self)
        return spreads[..., :, None] * correlations * spreads[..., None, :]

    def nearest(self, matrices: np.ndarray) -> np.ndarray:
        return self.matrices(*self.parts(matrices))

    def tangents(self, spreads: np.ndarray, correlation: np.ndarray) -> np.ndarray:
        """The derivatives in each free parameter, which runs along the third axis from the end."""
        rows = self.matrices(np.ones_like(spreads), correlation) * spreads[..., None, :]
        halves = np.eye(self)[:, :, None] * rows[..., None, :]
        turn = self.matrices(spreads, 1.0) * (1 - np.eye(self))
        found = np.concatenate([halves + halves.mT, turn[..., None, :, :]], axis=-3)
        return found[..., : self.dimension, :, :]


class Proportional(Pattern):
    """The correlation is 1: one effect, with a scale for each kind of row."""

    @property
    def least_correlation(self) -> float:
        return 1.0


def dimension(size: int) -> int:
    """The number of free parameters in a covariance matrix of this order."""
    return size.dimension if isinstance(size, Pattern) else size * (size + 1) // 2
