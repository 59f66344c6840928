"""Blocks of chi-square draws, as fast as NumPy's generators can make them."""

import numpy as np

from mixtest.compiled import compiled

# From here Wilson and Hilferty's cube of a normal variable is off by about 1e-5 in probability.
_MANY_DEGREES = 1_000


def chi_squares(
    generator: np.random.Generator, degrees: np.ndarray, count: int, precision: type = np.float64
) -> np.ndarray:
    """A row of `count` draws for each entry of `degrees`, which may be 0."""
    draws: np.ndarray = np.empty((len(degrees), count), dtype=precision)
    single, quick = np.flatnonzero(degrees == 1), precision is np.float32
    if quick:
        draws[single] = _squared_normals(generator, len(single) * count).reshape(-1, count)
    else:
        draws[single] = generator.standard_normal((len(single), count)) ** 2
    for row in np.flatnonzero(degrees != 1).tolist():
        many = float(degrees[row])
        if quick and many >= _MANY_DEGREES:
            spread = 2 / (9 * many)
            root = generator.standard_normal(count, np.float32) * spread**0.5 + (1 - spread)
            draws[row] = root * root * root * many
        else:
            draws[row] = generator.chisquare(many, count) if many else 0
    return draws


def _squared_normals(generator: np.random.Generator, count: int) -> np.ndarray:
    bits = generator.bit_generator.random_raw((count + 1) // 2).view(np.int32).reshape(2, -1)
    pairs = np.empty(bits.shape, dtype=np.float32)
    compiled(squared_pairs)(bits[0], bits[1], pairs[0], pairs[1])
    return pairs.ravel()[:count]


def squared_pairs(
    radii: np.ndarray, angles: np.ndarray, plus: np.ndarray, minus: np.ndarray
) -> None:
    """Box and Muller's squared pairs, -log(U) (1 +- sin x), from random 32-bit integers.

    Series stand in for log and sin, to single precision, so that the loops run on vector units.
    """
    single, whole = np.float32, np.int32
    exponents, mantissas = plus.view(np.int32), minus.view(np.int32)
    for i in range(len(radii)):
        plus[i] = single(whole(radii[i] & 0x7FFFFFFF)) + single(0.5)
    for i in range(len(radii)):  # 2^31 U = m 2^e, with m between the roots of 1/2 and 2
        moved = whole(exponents[i] - 0x3F3504F3)
        exponents[i], mantissas[i] = moved >> 23, (moved & 0x7FFFFF) + 0x3F3504F3
    powers = exponents.copy()
    for i in range(len(radii)):
        z = (minus[i] - single(1)) / (minus[i] + single(1))
        s = z * z
        log = z * (single(2) + s * (single(2 / 3) + s * (single(2 / 5) + s * single(2 / 7))))
        radius = (single(31) - single(powers[i])) * single(0.6931471805599453) - log
        x = single(angles[i]) * single(np.pi / 2**32)
        s = x * x
        series = single(-1 / 5040) + s * (single(1 / 362880) + s * single(-1 / 39916800))
        sine = x * (single(1) + s * (single(-1 / 6) + s * (single(1 / 120) + s * series)))
        plus[i], minus[i] = abs(radius + radius * sine), abs(radius - radius * sine)
