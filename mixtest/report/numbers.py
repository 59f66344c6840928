"""Numbers as a reader wants to see them."""

import math
import sys
from decimal import ROUND_CEILING, Context

import pandas as pd

DASH = "-"


def number(value: float, digits: int = 4) -> str:
    """A few significant digits, with no exponent up to a million; a dash if missing."""
    if pd.isna(value):
        return DASH
    return f"{value:.0f}" if 10**digits - 1 <= abs(value) < 1e6 else f"{value + 0.0:.{digits}g}"


def p_value(value: float, log10: float | None = None, note: str = "") -> str:
    """A p-value, which never reads as 0. One that its note calls an upper bound is rounded up."""
    if pd.isna(value):
        return DASH
    upper_bound = "upper bound" in note.lower()
    sign = "<" if upper_bound else ""
    if value < sys.float_info.min:  # it has lost some digits, or all
        if log10 is None or pd.isna(log10) or not math.isfinite(log10):
            return "<1e-307"
        exponent = math.floor(log10)
        mantissa = 10 ** (log10 - exponent)
        mantissa = math.ceil(10 * mantissa) / 10 if upper_bound else round(mantissa, 1)
        if mantissa >= 10:
            mantissa, exponent = 1, exponent + 1
        return f"{sign}{mantissa:g}e{exponent}"
    if upper_bound:
        return f"<{float(Context(2, ROUND_CEILING).create_decimal(f'{value:.12g}')):g}"
    return number(value, 4 if value >= 0.001 else 2)
