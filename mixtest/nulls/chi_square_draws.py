"""Blocks of chi-square draws, as fast as NumPy's generators can make them."""

import numpy as np


def chi_squares(
    generator: np.random.Generator, degrees: np.ndarray, count: int, precision: type = np.float64
) -> np.ndarray:
    """A row of `count` draws for each entry of `degrees`, which may be 0."""
    draws: np.ndarray = np.zeros((len(degrees), count), dtype=precision)
    single = np.flatnonzero(degrees == 1)
    if precision is np.float32:
        draws[single] = _squared_normals(generator, len(single) * count).reshape(-1, count)
    else:
        draws[single] = generator.standard_normal((len(single), count)) ** 2
    for row in np.flatnonzero(degrees > 1):
        draws[row] = generator.chisquare(degrees[row], count)
    return draws


def _squared_normals(generator: np.random.Generator, count: int) -> np.ndarray:
    """Box and Muller's pairs, -log(U) (1 +- cos), whose steps NumPy runs on vector units."""
    half = (count + 1) // 2
    bits = generator.bit_generator.random_raw(half).view(np.int32)
    first, second = pair = bits.astype(np.float32).reshape(2, half)
    np.abs(first, out=first)
    first += np.float32(0.5)
    np.divide(np.float32(2**31), first, out=first)
    np.log(first, out=first)
    second *= np.float32(np.pi / 2**31)
    np.cos(second, out=second)
    second *= first
    difference = first - second
    first += second
    second[:] = difference
    return pair.ravel()[:count]
