"""A check that the errors have one variance, which every score test assumes."""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtrc

from mixtest.errors import listing
from mixtest.fitting.within import Within
from mixtest.matrices.components import Component
from mixtest.matrices.linear import span

_LEVEL = 0.01


def spread_notes(
    residuals: np.ndarray, fitted: np.ndarray, components: Sequence[Component], within: Within
) -> tuple[str, ...]:
    """A note if the residuals' size follows the fitted values or a random effect's covariate.

    A real random slope also makes residuals fan out, so they are taken within groups if enough of
    them is left there.
    """
    covariates = {"the fitted values": fitted} if fitted.std() > 1e-6 * residuals.std() else {}
    for part in components:
        pairs = zip(part.effects, part.values.T, strict=True)
        covariates |= {name: column for name, column in pairs if column.min() < column.max()}
    rows: slice | np.ndarray = slice(None)
    inside = 2 * within.free > len(residuals)
    if inside:
        rows = rows if within.diagonal.min() > 1e-6 else within.diagonal > 1e-6
        residuals = within.residuals(residuals)[rows] / np.sqrt(within.diagonal[rows])
    # The root keeps heavy tails from deciding.
    sizes, cells = np.sqrt(np.abs(residuals)), within.cells[rows]
    guilty = [
        name
        for name, column in covariates.items()
        if _trend_p_value(sizes, column[rows], cells) < _LEVEL / len(covariates)
    ]
    if not guilty:
        return ()
    cause = "" if inside else " Random slopes can cause that; so can unequal error variances."
    return (
        f"The residuals' spread changes with {listing(guilty)}.{cause} This test assumes equal "
        "error variances, and rejects far too often without them.",
    )


def _trend_p_value(sizes: np.ndarray, covariate: np.ndarray, cells: np.ndarray) -> float:
    """For a parabola: the larger p-value with rows, and with cells, as the independent units."""
    centred = covariate - covariate.mean()
    basis = span(np.array([np.ones(len(sizes)), centred, centred**2]).T, 1e-7).basis[:, 1:]
    if basis.shape[1] == 0 or sizes.std() <= 1e-8 * sizes.mean():
        return 1.0
    slopes = sizes @ basis
    rest = sizes - sizes.mean() - basis @ slopes
    sums = np.array([np.bincount(cells, column * rest) for column in basis.T])
    by_rows = slopes @ slopes / sizes.var()
    # With a handful of cells their scatter cannot be estimated.
    by_cells = slopes @ np.linalg.pinv(sums @ sums.T) @ slopes if sums.shape[1] >= 8 else np.inf
    return float(chdtrc(len(slopes), min(by_rows, by_cells)))
