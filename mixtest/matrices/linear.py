"""Spans of columns: the one rank decision that every stage shares."""

from dataclasses import dataclass

import numpy as np

# A column adds nothing when all but this share of its length lies in the earlier ones. It is far
# above rounding, and far below the spread of timestamps relative to their size.
ALIASED = 1e-11


@dataclass(frozen=True, eq=False)
class Span:
    """`matrix[:, kept] == basis @ triangle`, with an orthonormal basis."""

    basis: np.ndarray
    triangle: np.ndarray
    kept: np.ndarray

    @property
    def rank(self) -> int:
        return len(self.kept)

    def residual(self, columns: np.ndarray) -> np.ndarray:
        """What is left of the columns outside the span."""
        return _outside(self.basis, columns)[0]


def span(matrix: np.ndarray, tolerance: float = ALIASED) -> Span:
    """Orthonormalise from the left, skipping columns that repeat earlier ones."""
    basis = np.empty(matrix.shape, order="F")
    triangle = np.zeros((matrix.shape[1], matrix.shape[1]))
    kept: list[int] = []
    for index, column in enumerate(matrix.T):
        rank = len(kept)
        rest, inside = _outside(basis[:, :rank], column)
        length = np.sqrt(rest @ rest)
        if length > tolerance * np.sqrt(column @ column):
            basis[:, rank] = rest / length
            triangle[:rank, rank], triangle[rank, rank] = inside, length
            kept.append(index)
    rank = len(kept)
    return Span(basis[:, :rank], triangle[:rank, :rank], np.array(kept, dtype=int))


def _outside(basis: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    inside = basis.T @ columns
    if not inside.any():
        return columns.astype(float), inside
    rest = columns - np.dot(basis, inside)
    if np.all(np.einsum("i...,i...", rest, rest) > 1e-2 * np.einsum("i...,i...", inside, inside)):
        return rest, inside
    # Most of a column has cancelled, as it does far from 0. A second pass removes the rounding.
    correction = basis.T @ rest
    rest -= np.dot(basis, correction)
    return rest, inside + correction
