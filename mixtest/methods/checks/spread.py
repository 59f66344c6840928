"""A check that the errors have one variance, which score tests and tests of slopes assume."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from mixtest.errors import listing
from mixtest.fitting.gaussian.comparison import NormalComparison
from mixtest.fitting.moments.within import Within
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.linear import span
from mixtest.matrices.random.components import Component
from mixtest.matrices.random.curves import Bends
from mixtest.methods.checks.base import Check, fit_key, once

_ENOUGH_GROUPS = 5_000  # to show a trend
_LEVEL = 0.01
_EQUAL = "This test assumes equal error variances, and rejects far too often without them."
_AS_MODELLED = "The error terms do not account for that, so this test can reject far too often."
_SLIGHT = 0.06  # the standard deviation of a trend in the roots, over their mean


class Residuals(NamedTuple):
    """A fit without random effects, and the projection that takes those out."""

    values: np.ndarray
    fitted: np.ndarray
    within: Within


class ResidualSpread(Check):
    reads, leads = Residuals, True

    def notes(self, hypothesis: Hypothesis, fitted: Residuals) -> list[str]:
        return _notes(*fitted, hypothesis.full.random)


class SlopeSpread(Check):
    """A likelihood test of slopes takes a changing spread for their variance."""

    reads = NormalComparison

    def notes(self, hypothesis: Hypothesis, fitted: NormalComparison) -> list[str]:
        notes: list[str] = []
        # Random curves take more of the residuals at the ends; the cross-check looks at those.
        curved = {part.group for part in hypothesis.full.random if isinstance(part, Bends)}
        for place, split in enumerate(hypothesis.splits):
            part = split.component
            if part.group in curved:
                continue
            if split.involved and not part.shared and part.effects != ("Intercept",):
                key = ("spread", place, fit_key(fitted))
                notes += once(hypothesis.full, key, partial(_slope_notes, fitted, place, part))
        if hypothesis.full.errors.equal_variances:
            return notes
        return [note.replace(_EQUAL, _AS_MODELLED) for note in notes]


def _slope_notes(fitted: NormalComparison, place: int, part: Component) -> list[str]:
    """`part` is the component at the place, as it is without weights."""
    rows = part.codes < _ENOUGH_GROUPS
    some = replace(part, values=part.values[rows], codes=part.codes[rows])
    residuals, effects = fitted.whitened(fitted.hypothesis.splits[place].component.whitened())
    within = Within([replace(some, values=effects[rows])])
    if 2 * within.free <= rows.sum():
        return []
    return _notes(residuals[rows], np.zeros(rows.sum()), within, [some])


def _notes(
    residuals: np.ndarray, fitted: np.ndarray, within: Within, components: Sequence[Component]
) -> list[str]:
    """A note if the residuals' size follows the fitted values or a random effect's covariate.

    A real random slope also makes residuals fan out, so they are taken within groups if enough of
    them is left there.
    """
    covariates = {"the fitted values": fitted} if fitted.std() > 1e-6 * residuals.std() else {}
    for part in (one for one in components if not isinstance(one, Bends)):
        pairs = zip(part.effects, part.values.T, strict=True)
        covariates |= {name: column for name, column in pairs if column.min() < column.max()}
    rows: slice | np.ndarray = slice(None)
    inside = 2 * within.free > len(residuals)
    if inside:
        rows = rows if within.diagonal.min() > 1e-6 else within.diagonal > 1e-6
        residuals = within.residuals(residuals)[rows] / np.sqrt(within.diagonal[rows])
    level, cells = _LEVEL / max(len(covariates), 1), within.cells[rows]
    guilty = [
        name
        for name, column in covariates.items()
        if _follows(residuals, column[rows], cells, level)
    ]
    if not guilty:
        return []
    cause = "" if inside else " Random slopes can cause that; so can unequal error variances."
    return [f"The residuals' spread changes with {listing(guilty)}.{cause} {_EQUAL}"]


def _follows(residuals: np.ndarray, covariate: np.ndarray, cells: np.ndarray, level: float) -> bool:
    """Whether the residuals' size follows a parabola in the covariate.

    Roots keep heavy tails from deciding. But a residual within a group mixes several errors, so
    under heavy tails its root drifts a little with its leverage. Squares do not, and so they must
    confirm a slight trend.
    """
    centred, roots = covariate - covariate.mean(), np.sqrt(np.abs(residuals))
    basis = span(np.array([np.ones(len(roots)), centred, centred**2]).T, 1e-7).basis[:, 1:]
    if basis.shape[1] == 0 or roots.std() <= 1e-8 * roots.mean():
        return False
    if _trend_p_value(roots, basis, cells) >= level:
        return False
    slight = np.linalg.norm(roots @ basis) < _SLIGHT * np.sqrt(len(roots)) * roots.mean()
    return not slight or _trend_p_value(residuals**2, basis, cells) < level


def _trend_p_value(sizes: np.ndarray, basis: np.ndarray, cells: np.ndarray) -> float:
    """The larger of the p-values with rows, and with cells, as the independent units."""
    slopes = sizes @ basis
    rest = sizes - sizes.mean() - basis @ slopes
    sums = np.array([np.bincount(cells, column * rest) for column in basis.T])
    by_rows = slopes @ slopes / sizes.var()
    # With a handful of cells their scatter cannot be estimated.
    by_cells = slopes @ np.linalg.pinv(sums @ sums.T) @ slopes if sums.shape[1] >= 8 else np.inf
    return float(chdtrc(len(slopes), min(by_rows, by_cells)))
