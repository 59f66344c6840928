"""Owen's empirical likelihood for a mean of 0, and the interval of its closed form."""

import math

import numpy as np

_MOST_STEPS = 200
# A weight this far below the others means that 0 lies on the edge of the terms' hull.
_VANISHING = 1e12


def log_ratio(terms: np.ndarray, start: np.ndarray | None = None) -> tuple[float, np.ndarray]:
    """max 2 sum_i log(1 + multiplier' terms_i), and the multiplier, for clusters by equations.

    It is infinite when no positive weights give the terms a mean of 0.
    """
    usable = start is not None and (terms @ start).min() > -0.99
    multiplier = start if start is not None and usable else np.zeros(terms.shape[1])
    for _ in range(_MOST_STEPS):
        tilt = terms @ multiplier
        if tilt.min() >= 0 < tilt.max() or tilt.max() > _VANISHING:
            if multiplier is start:  # a poor start says nothing about the hull's edge
                return log_ratio(terms)
            break
        scaled = terms / (1 + tilt)[:, None]
        slope = scaled.sum(axis=0)
        try:
            step = np.linalg.solve(scaled.T @ scaled, slope)
        except np.linalg.LinAlgError:
            break
        promised = slope @ step
        if abs(promised) < 1e-10:
            return max(2 * np.log1p(tilt).sum() + promised, 0.0), multiplier + step
        change = scaled @ step
        length = 0.9 / max(-change.min(), 0.9)
        while length > 1e-12 and np.log1p(length * change).sum() < 0.1 * length * promised:
            length /= 2
        multiplier = multiplier + length * step
    return math.inf, multiplier


def closed_interval(
    estimate: float,
    influence: np.ndarray,
    leverage: np.ndarray,
    quantile: float,
    least: float = -math.inf,
) -> tuple[float, float]:
    """The hull of the values from `least` on with d^2 <= quantile sum_i (a_i - d w_i)^2.

    d is the value less the estimate, a the influence and w the leverage. Both ends are NaN if
    there is no such value.
    """
    curvature = 1 - quantile * (leverage @ leverage)
    slope, spread = quantile * (influence @ leverage), quantile * (influence @ influence)
    discriminant = slope**2 + curvature * spread
    if discriminant < 0 or curvature == 0:
        return least, math.inf
    low, high = np.sort(estimate + (np.array([-1, 1]) * discriminant**0.5 - slope) / curvature)
    if curvature < 0:  # everything is accepted but the values between the roots
        return (high if low < least < high else least), math.inf
    return (max(low, least), high) if high >= least else (math.nan, math.nan)
