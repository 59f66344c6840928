"""Eigenvalues of many small matrices, each with one vector's coordinates on its axes.

Eigenvectors are most of the cost of a full decomposition, and are not needed. LAPACK makes the
matrix tridiagonal in a basis that starts with the vector, so that only the first entry of each
eigenvector is wanted. Golub and Welsch's form of the QR algorithm rotates just those entries.
"""

import numpy as np
from scipy.linalg.lapack import dsytrd

from mixtest.compiled import compiled

_ROUNDING = 1e-16
_MOST_SWEEPS = 100


def spectra_with_squares(
    matrices: np.ndarray, vectors: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each symmetric matrix's falling eigenvalues, and its vector's squared coordinates."""
    count, size = vectors.shape
    diagonals, beside, entries = np.zeros((3, count, size))
    if not size:
        return diagonals, entries
    bordered = np.zeros((count, size + 1, size + 1))
    bordered[:, 0, 1:], bordered[:, 1:, 1:] = vectors, matrices
    for place, matrix in enumerate(bordered):
        _, diagonal, beside[place], _, _ = dsytrd(matrix.T, lower=True, overwrite_a=True)
        diagonals[place] = diagonal[1:]
    # The first entry beside the diagonal is the vector's length.
    entries[:, 0] = beside[:, 0]
    compiled(diagonalise)(diagonals, beside, entries)
    order = np.argsort(-diagonals, axis=1)
    return np.take_along_axis(diagonals, order, 1), np.take_along_axis(entries, order, 1) ** 2


def diagonalise(diagonals: np.ndarray, beside: np.ndarray, entries: np.ndarray) -> None:
    """Shifted QR sweeps in place, which turn `entries` too. `beside[k]` links k - 1 and k."""
    for problem in range(len(diagonals)):
        d, e, z = diagonals[problem], beside[problem], entries[problem]
        e[0] = 0.0
        negligible = _ROUNDING * (np.abs(d).max() + np.abs(e).max())
        for last in range(len(d) - 1, 0, -1):
            for _ in range(_MOST_SWEEPS):
                first = last
                while abs(e[first]) > negligible:
                    first -= 1
                if first == last:
                    break
                # Wilkinson's shift: the nearer eigenvalue of the last 2 by 2 block.
                half = (d[last - 1] - d[last]) / 2
                radius = np.sqrt(half * half + e[last] * e[last])
                shift = d[last] - e[last] * e[last] / (half + np.copysign(radius, half))
                along, bulge = d[first] - shift, e[first + 1]
                for k in range(first, last):
                    length = np.sqrt(along * along + bulge * bulge)
                    cos, sin = (along / length, bulge / length) if length > 0 else (1.0, 0.0)
                    if k > first:
                        e[k] = length
                    mixed = sin * (d[k + 1] - d[k]) + 2 * cos * e[k + 1]
                    d[k] += sin * mixed
                    d[k + 1] -= sin * mixed
                    along = e[k + 1] = cos * mixed - e[k + 1]
                    if k + 1 < last:
                        bulge = sin * e[k + 2]
                        e[k + 2] *= cos
                    z[k], z[k + 1] = cos * z[k] + sin * z[k + 1], cos * z[k + 1] - sin * z[k]
