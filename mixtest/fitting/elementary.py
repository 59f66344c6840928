"""exp and log for compiled loops, in plain arithmetic, which runs on the vector units.

The C library's take one number at a time. These are right to a few units in the last place.
"""

import numpy as np

# Adding this to a whole number leaves that number in the low bits of the sum.
_SHIFT = 1.5 * 2.0**52
_SHIFT_BITS = 0x4338000000000000
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
_MANTISSA = 2**52 - 1
_LOG_2_HIGH, _LOG_2_LOW = 0.6931471803691238, 1.9082149292705877e-10


def exp(x: float) -> float:
    """2^k exp(r) with |r| <= log(2) / 2, by Taylor's series. Beyond +-700, it is that of +-700."""
    x = 700.0 if x > 700.0 else -700.0 if x < -700.0 else x
    k = np.rint(x * 1.4426950408889634)
    r = (x - k * _LOG_2_HIGH) - k * _LOG_2_LOW
    r2 = r * r
    r4 = r2 * r2
    low = (1 / 2 + r * (1 / 6)) + r2 * (1 / 24 + r * (1 / 120))
    middle = (1 / 720 + r * (1 / 5040)) + r2 * (1 / 40320 + r * (1 / 362880))
    high = (1 / 3628800 + r * (1 / 39916800)) + r2 * (1 / 479001600 + r * (1 / 6227020800))
    power = np.int64((np.float64(k + _SHIFT).view(np.int64) + 1023) << 52).view(np.float64)
    return (1 + (r + r2 * (low + r4 * (middle + r4 * high)))) * power


def log1p(x: float) -> float:
    """For finite x >= 0. With 1 + x = 2^e m, it is e log(2) + 2 artanh((m - 1) / (m + 1))."""
    moved = np.float64(1 + x).view(np.int64) - _ROOT_HALF_BITS
    e = np.int64((moved >> 52) + _SHIFT_BITS).view(np.float64) - _SHIFT
    m = np.int64((moved & _MANTISSA) + _ROOT_HALF_BITS).view(np.float64)
    z = (x if e == 0 else m - 1) / (m + 1)
    s = z * z
    s2 = s * s
    s4 = s2 * s2
    low = (2 + s * (2 / 3)) + s2 * (2 / 5 + s * (2 / 7))
    middle = (2 / 9 + s * (2 / 11)) + s2 * (2 / 13 + s * (2 / 15))
    return e * (_LOG_2_HIGH + _LOG_2_LOW) + z * (low + s4 * (middle + s4 * (2 / 17 + s * (2 / 19))))


def log1p_rest(x: float, logarithm: float) -> float:
    """(x - log(1 + x)) / x^2 from that logarithm, or from its series where they would cancel."""
    series = 1 / 2 - x * (1 / 3 - x * (1 / 4 - x * (1 / 5 - x * (1 / 6 - x * (1 / 7)))))
    return series if x < 0.005 else (x - logarithm) / x / x
