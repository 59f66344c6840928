"""What the errors of the estimated variance parameters do to a prediction.

The prediction and its variance are found again after a small step along each independent error.
The variance's change gives Satterthwaite's degrees of freedom. The prediction's own change adds to
its variance (Kass and Steffey, "Approximate Bayesian inference in conditionally independent
hierarchical models").
"""

from collections.abc import Callable

import numpy as np

from mixtest.matrices.design import Design

# No ratio r moves by more than this times 1 + |r|.
STEP = 1e-5
# Near a variance of 0, Satterthwaite's degrees of freedom go to 0, and t's quantiles to infinity.
_FEWEST_DEGREES = 3


def propagated(
    design: Design,
    at: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]],
    ratios: np.ndarray,
    directions: np.ndarray,
    residual_degrees: float = np.inf,
) -> tuple[np.ndarray, np.ndarray]:
    """Standard errors and degrees of freedom. `at` gives the variances and the means at ratios."""
    variance, mean = at(ratios)
    wobble, excess = np.full(len(mean), 2 / residual_degrees), np.zeros(len(mean))
    fewest = min(_FEWEST_DEGREES, residual_degrees, *(part.factors - 1 for part in design.random))
    with np.errstate(divide="ignore", invalid="ignore"):
        for direction in directions:
            step = STEP / max(1, np.max(np.abs(direction) / (1 + np.abs(ratios))))
            moved = at(ratios + step * direction)
            wobble += ((moved[0] / variance - 1) / step) ** 2
            excess += ((moved[1] - mean) / step) ** 2
        degrees = 2 / wobble * (1 + excess / variance) ** 2
        degrees = np.fmax(np.minimum(degrees, residual_degrees), max(fewest, 1))
        return np.sqrt(variance + excess), degrees
