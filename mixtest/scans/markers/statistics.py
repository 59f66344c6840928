"""The generalized F statistic of each marker, from its cross-products.

Once the unpenalised columns are eliminated, let rho be the eigenvalues of Z'PZ and c the squared
coordinates of Z'Py on its axes. At the tested ratio lambda, the weighted sum of squares is

    D(lambda) = D(0) - sum lambda c / (1 + lambda rho)

REML minimises m log D + sum log(1 + lambda rho), and F = n (RSS0 - D) / D at that lambda.
"""

from dataclasses import dataclass

import numpy as np

from mixtest.compiled import compiled
from mixtest.scans.markers.tridiagonal import spectra_with_squares

# Cross-products hold squares, so they tell a column from earlier ones only down to this share.
_ALIASED = 1e-10
_ZERO = 1e-11
_ROUNDING = 1e-13
_STEP = 1.35
_HALVINGS = 36


@dataclass(frozen=True, eq=False)
class Statistics:
    """For each marker: F, the counts of its spectral form, and rho in falling order."""

    values: np.ndarray
    degrees: np.ndarray
    fixed: np.ndarray
    spectra: np.ndarray

    @classmethod
    def of(
        cls,
        products: tuple[np.ndarray, np.ndarray, np.ndarray],
        staying: int,
        unpenalised: int,
        n_obs: int,
        degrees: int,
    ) -> "Statistics":
        """From T'PT, T'Py and the columns' squared sizes. y'Py is 1, on so many `degrees`."""
        gram, cross, lengths = products
        explained, real = np.zeros((2, len(gram), unpenalised))
        for column in range(unpenalised):
            pivot = gram[:, 0, 0]
            real[:, column] = pivot > _ALIASED * lengths[:, column]
            scale = real[:, column] / np.sqrt(np.where(real[:, column], pivot, 1))
            row, score = gram[:, 0, 1:] * scale[:, None], cross[:, 0] * scale
            gram = gram[:, 1:, 1:] - row[:, :, None] * row[:, None]
            cross = cross[:, 1:] - row * score[:, None]
            explained[:, column] = score**2
        spectra, squares = spectra_with_squares(gram, cross)
        noise = _ROUNDING * lengths[:, unpenalised:].sum(axis=1, keepdims=True)
        positive = spectra > np.maximum(_ZERO * spectra[:, :1], noise)
        spectra, squares = spectra * positive, squares * positive
        left, gains = 1 - explained.sum(axis=1), np.zeros(len(gram))
        remaining = degrees - real.sum(axis=1)
        if spectra.shape[1]:
            compiled(reml_gains)(spectra, squares, left, remaining, gains)
        gained, left = gains + explained[:, staying:].sum(axis=1), left - gains
        values = np.where(left > _ROUNDING, n_obs * gained / np.maximum(left, _ROUNDING), np.inf)
        fixed = real[:, staying:].sum(axis=1)
        return cls(values, remaining.astype(int), fixed.astype(int), spectra)


def reml_gains(
    spectra: np.ndarray,
    squares: np.ndarray,
    totals: np.ndarray,
    degrees: np.ndarray,
    gains: np.ndarray,
) -> None:
    """D(0) - D(lambda) at the best of all local optima, which a grid brackets."""

    def slope(ratio: float, marker: int) -> tuple[float, float]:
        """A number that is positive where the likelihood rises, and the gain."""
        gain = fall = trace = 0.0
        for s in range(spectra.shape[1]):
            shrink = 1 / (1 + ratio * spectra[marker, s])
            gain += ratio * squares[marker, s] * shrink
            fall += squares[marker, s] * shrink * shrink
            trace += spectra[marker, s] * shrink
        return degrees[marker] * fall - trace * (totals[marker] - gain), gain

    for marker in range(len(spectra)):
        rho, total, m = spectra[marker], totals[marker], degrees[marker]
        rank = np.count_nonzero(rho)
        gains[marker] = best = ratio = 0.0
        if rank == 0:
            continue

        rising, top = slope(0.0, marker)[0] > 0, 1e3 / rho[rank - 1]
        while ratio < top or (rising and ratio < 1e12 * top):
            low, ratio = ratio, max(ratio * _STEP, 0.01 / rho[0])
            rose, rising = rising, slope(ratio, marker)[0] > 0
            if not rose or (rising and ratio < 1e12 * top):
                continue
            high, gain = ratio, 0.0
            for _ in range(_HALVINGS):
                middle = (low + high) / 2
                change, gain = slope(middle, marker)
                low, high = (middle, high) if change > 0 else (low, middle)
            height = -m * np.log(max(1 - gain / total, 1e-300)) - np.log1p(high * rho).sum()
            if height > best:
                best, gains[marker] = height, gain
