"""Linear algebra on stacks of small matrices, whose last two axes run over blocks and problems.

With the stack last, one NumPy operation covers an entry of every matrix. That beats a LAPACK call
for each matrix until they are about `SMALL` wide.
"""

import numpy as np
from scipy.linalg import lapack

SMALL = 6
_LOOP_FROM = 20


def product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Matrix products of arrays shaped (..., row, column, block, problem)."""
    if left.shape[-3] == 1:
        return left * right
    if left.shape[-3] <= SMALL:
        return np.einsum("...ijmb,...jkmb->...ikmb", left, right)
    return _swap(np.ascontiguousarray(_swap(left)) @ np.ascontiguousarray(_swap(right)))


def inverse(stack: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Inverses and log determinants of positive definite matrices; NaN for any that is not."""
    size = len(stack)
    if size > SMALL:
        inverses, logs = _wide_inverse(_swap(stack).reshape(-1, size, size))
        return _swap(inverses.reshape(*stack.shape[2:], size, size)), logs.reshape(stack.shape[2:])
    result, determinant = stack.copy(), np.ones(stack.shape[2:])
    for k in range(size):  # Gauss-Jordan, in place
        pivot = np.where(result[k, k] > 0, result[k, k], np.nan)
        determinant *= pivot
        result[k, k] = 1
        result[k] /= pivot
        for i in range(size):
            if i != k:
                factor = result[i, k].copy()
                result[i, k] = 0
                result[i] -= factor * result[k]
    return result, np.log(determinant)


def dense_inverse(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`inverse` for matrices in the usual layout, (problem, row, column)."""
    if matrices.shape[1] > SMALL:
        return _wide_inverse(matrices)
    inverses, logs = inverse(matrices.transpose(1, 2, 0)[:, :, None])
    return np.ascontiguousarray(inverses[:, :, 0].transpose(2, 0, 1)), logs[0]


def cholesky(stack: np.ndarray) -> np.ndarray:
    """Lower Cholesky factors of positive definite matrices."""
    return _swap(np.linalg.cholesky(_swap(stack)))


def _wide_inverse(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if matrices.shape[1] < _LOOP_FROM:
        try:
            diagonals = np.diagonal(np.linalg.cholesky(matrices), axis1=1, axis2=2)
            return np.linalg.inv(matrices), 2 * np.log(diagonals).sum(axis=1)
        except np.linalg.LinAlgError:
            pass  # the loop below marks only the matrices that failed
    lower = matrices.copy()
    diagonals = np.einsum("bii->bi", lower)
    logs = np.empty(len(lower))
    for index, matrix in enumerate(lower):  # LAPACK works in place on the transposed view
        if lapack.dpotrf(matrix.T, overwrite_a=True)[1]:
            matrix[:] = np.nan
        logs[index] = 2 * np.log(diagonals[index]).sum()
        lapack.dpotri(matrix.T, overwrite_c=True)
    diagonals /= 2
    return lower + lower.mT, logs


def _swap(array: np.ndarray) -> np.ndarray:
    """Exchange the matrix axes with the stack axes."""
    return array.swapaxes(-4, -2).swapaxes(-3, -1)
