"""The quasi-maximum-likelihood estimate of a structure's parameters, from residuals."""

import math

import numpy as np

from mixtest.errors import MixtestError
from mixtest.fitting.errors.working.structures import HIGHEST, STRUCTURES, Structure
from mixtest.fitting.errors.working.visits import Visits


def estimate_correlation(name: str, visits: Visits, residuals: np.ndarray) -> Structure:
    """Minimise `log |C| + e' inv(C) e`, where e is the residuals scaled to a mean square of 1."""
    structure = STRUCTURES[name]
    visits = structure.spaced(visits)
    if not structure.least or visits.most == 1 or not residuals.any():
        return Structure()
    from scipy.optimize import minimize_scalar

    lowest, scaled = (
        structure.least_share(visits),
        residuals[:, None] / np.sqrt(np.mean(residuals**2)),
    )
    if lowest is None and (visits.later & (visits.gaps == 0)).any():
        raise MixtestError(
            f"correlation={name!r} would make two rows of a subject at one time equal, and the "
            "data have such rows. Use 'arma11' or 'exchangeable'."
        )

    def criterion(share: float, rate: float) -> float:
        factor = visits.factor(share, rate)
        value = factor.log_determinant + np.sum(factor.whiten(scaled) ** 2)
        return float(value) if np.isfinite(value) else 1e12 * len(scaled)

    def best_share(rate: float) -> tuple[float, float]:
        if lowest is None:
            return 1.0, criterion(1.0, rate)
        found = minimize_scalar(criterion, bounds=(lowest, HIGHEST), args=(rate,))
        return float(found.x), float(found.fun)

    rate = 0.0
    if structure.decays:
        gap = visits.usual_gap
        # Flat at both ends, where it can mislead a search: bracket the least on a grid first.
        grid = np.linspace(-9, 5, 8)
        near = grid[np.argmin([best_share(math.exp(power) / gap)[1] for power in grid])]
        found = minimize_scalar(
            lambda power: best_share(math.exp(power) / gap)[1],
            bounds=(near - 2, near + 2),
            options={"xatol": 1e-4},
        )
        rate = math.exp(found.x) / gap
    return structure(best_share(rate)[0], rate)
