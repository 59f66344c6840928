"""Matrices that are stored densely or sparsely, whichever makes their products faster."""

from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

_DENSE_FROM = 0.15

Matrix: TypeAlias = np.ndarray | sparse.csr_array


def as_dense(matrix: Matrix) -> np.ndarray:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def sparse_product(left: sparse.sparray, right: sparse.sparray) -> sparse.csr_array:
    """Through dense arrays if the factors are nearly full, as a genomic relationship makes them."""
    cells = left.shape[0] * left.shape[1] * right.shape[0] * right.shape[1]
    if 50 * left.nnz * right.nnz > cells:
        return sparse.csr_array(left.toarray() @ right.toarray())
    return sparse.csr_array(left @ right)


def compact(matrix: Any, small: int = 0) -> Any:
    """A sparse matrix, as an array if it is fairly full or has at most `small` cells."""
    cells = matrix.shape[0] * matrix.shape[1]
    return matrix.toarray() if cells <= small or matrix.nnz > _DENSE_FROM * cells else matrix
