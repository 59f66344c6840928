"""A sparse Cholesky factor with a dense tail: factoring, solving, and the inverse's own entries."""

import ctypes
from functools import cache
from typing import Any

import numpy as np

from mixtest.fitting.generalized.loops.arrays import Pattern

_LOWER = ord("L")


@cache
def lapack(name: str) -> Any:
    """SciPy's `dpotrf` or `dpotri`, as an argument for kernels. Both work in place."""
    from numba.extending import get_cython_function_address

    address = get_cython_function_address("scipy.linalg.cython_lapack", name)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 5)(address)


def factorise(pattern: Pattern, stored: np.ndarray, potrf: Any) -> bool:
    """Replace H by its factor, and say whether it has one."""
    heads, stops, indices, tail = pattern
    for j in range(tail):
        head, stop = heads[j], stops[j]
        if not stored[head] > 0:
            return False
        root = np.sqrt(stored[head])
        stored[head], scale = root, 1 / root
        for a in range(head + 1, stop):
            stored[a] *= scale
        for a in range(head + 1, stop):
            k, value = indices[a], stored[a]
            place = heads[k]
            if k >= tail:
                for b in range(a, stop):
                    stored[np.uint64(place + indices[b] - k)] -= value * stored[b]
            else:
                for b in range(a, stop):
                    while indices[place] != indices[b]:
                        place += 1
                    stored[place] -= value * stored[b]
    return _on_tail(pattern, stored, potrf)


def forward(pattern: Pattern, factor: np.ndarray, vector: np.ndarray) -> None:
    """Divide by the factor, in place."""
    heads, stops, indices, tail = pattern
    for j in range(tail):
        value = vector[j] = vector[j] / factor[heads[j]]
        for a in range(heads[j] + 1, stops[j]):
            vector[indices[a]] -= value * factor[a]
    for j in range(tail, len(heads)):
        value = vector[j] = vector[j] / factor[heads[j]]
        column, rest = factor[heads[j] + 1 : stops[j]], vector[j + 1 :]
        for a in range(len(rest)):
            rest[a] -= value * column[a]


def solve(pattern: Pattern, factor: np.ndarray, vector: np.ndarray) -> None:
    """Divide by H, in place."""
    heads, stops, indices, tail = pattern
    forward(pattern, factor, vector)
    for j in range(len(heads) - 1, tail - 1, -1):
        value = vector[j]
        column, rest = factor[heads[j] + 1 : stops[j]], vector[j + 1 :]
        for a in range(len(rest)):
            value -= rest[a] * column[a]
        vector[j] = value / factor[heads[j]]
    for j in range(tail - 1, -1, -1):
        value = vector[j]
        for a in range(heads[j] + 1, stops[j]):
            value -= vector[indices[a]] * factor[a]
        vector[j] = value / factor[heads[j]]


def invert(pattern: Pattern, factor: np.ndarray, inverse: np.ndarray, potri: Any) -> None:
    """The entries of H's inverse where the factor has any, by Takahashi's equations."""
    heads, stops, indices, tail = pattern
    for a in range(len(indices), len(factor)):
        inverse[a] = factor[a]
    _on_tail(pattern, inverse, potri)
    for j in range(tail - 1, -1, -1):
        head, stop = heads[j], stops[j]
        for a in range(head + 1, stop):
            inverse[a] = 0
        for a in range(head + 1, stop):
            k, value = indices[a], factor[a]
            place = heads[k]
            total = inverse[place] * value
            for b in range(a + 1, stop):
                if k >= tail:
                    place = heads[k] + indices[b] - k
                while k < tail and indices[place] != indices[b]:
                    place += 1
                total += inverse[place] * factor[b]
                inverse[b] += inverse[place] * value
            inverse[a] += total
        diagonal = scale = 1 / factor[head]
        for a in range(head + 1, stop):
            inverse[a] *= -scale
            diagonal -= inverse[a] * factor[a]
        inverse[head] = diagonal * scale


def log_determinant(pattern: Pattern, factor: np.ndarray) -> float:
    """That of the factor. Its diagonal is at least 1, so a product spares most logarithms."""
    total, product = 0.0, 1.0
    for head in pattern.heads:
        product *= factor[head]
        if product > 1e100:
            total, product = total + np.log(product), 1.0
    return total + np.log(product)


def _on_tail(pattern: Pattern, stored: np.ndarray, routine: Any) -> bool:
    if pattern.tail == len(pattern.heads):
        return True
    numbers = np.zeros(3, np.int32)
    letters = np.empty(1, np.uint8)
    numbers[0], letters[0] = len(pattern.heads) - pattern.tail, _LOWER
    square = stored[len(pattern.indices) :]
    routine(letters.ctypes, numbers.ctypes, square.ctypes, numbers.ctypes, numbers[1:].ctypes)
    return bool(numbers[1] == 0)
