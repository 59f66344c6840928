"""Which fixed columns stand beside the arms' curves, and which the curves would absorb."""

import numpy as np

from mixtest.errors import MixtestError, listing
from mixtest.fitting.kernel.smoother.local_linear import Timeline
from mixtest.formula.terms import Product, Term
from mixtest.matrices.design import Design
from mixtest.matrices.linear import span
from mixtest.matrices.smooths.columns import Smooth

# A covariate follows time when neighbours in time differ by less than this share of its variance.
_SMOOTH = 0.01


def covariate_places(
    design: Design, smooth: Smooth, arms: np.ndarray, subjects: np.ndarray
) -> np.ndarray:
    """The places of the covariates among the fixed columns.

    The intercept, and a line in time or a level per arm that the formula spells out, are part of
    the curves. Any other function of time within arms is refused.
    """
    fixed, own = design.fixed, _names(smooth.term)
    places = np.flatnonzero([isinstance(source, Product) for source in fixed.sources])
    places = places[
        span(np.column_stack([np.ones(len(arms)), fixed.matrix[:, places]])).kept[1:] - 1
    ]
    if not places.size:
        return places
    rest = beyond_lines(fixed.matrix[:, places], smooth.t, arms)
    free = span(rest, 1e-7).kept
    spelled = np.array([_names(fixed.sources[place]) <= own for place in places])
    absorbed = ~np.isin(np.arange(len(places)), free)
    follows = _follows_time(rest, Timeline.of(smooth.t, groups=arms), subjects)
    refused = np.where(absorbed, ~spelled, spelled | follows)
    if refused.any():
        raise absorbed_error([fixed.names[place] for place in places[refused]], smooth)
    return places[free]


def beyond_lines(columns: np.ndarray, t: np.ndarray, arms: np.ndarray) -> np.ndarray:
    """What a straight line in time per arm leaves of the columns; exactly 0 if only rounding."""
    rest = columns - columns.mean(axis=0)
    whole = np.linalg.norm(rest, axis=0)
    for arm in range(arms.max() + 1):
        rows = np.flatnonzero(arms == arm)
        line = np.column_stack([np.ones(len(rows)), t[rows] - t[rows[0]]])
        rest[rows] = span(line).residual(rest[rows])
    rest[:, np.linalg.norm(rest, axis=0) <= 1e-7 * whole] = 0
    return rest


def absorbed_error(names: list[str], smooth: Smooth) -> MixtestError:
    within = "" if smooth.by is None else " within arms"
    return MixtestError(
        f"The covariate {listing(names)} is a function of time ({smooth.term.variable.label})"
        f"{within}, so its effect cannot be told from {smooth.label}. Leave it out."
    )


def _follows_time(columns: np.ndarray, line: Timeline, subjects: np.ndarray) -> np.ndarray:
    """Whether each column is the same at equal times, or moves in tiny steps between near ones."""
    total = np.sum(columns**2, axis=0)
    # Only ties between subjects show a schedule: one subject's rows may share a visit's covariates.
    visits = len(np.unique(subjects * len(line.times) + line.cells))
    means = line.sums(columns)[:, 0] / line.products[:, 0]
    within = np.sum((columns - means[line.cells]) ** 2, axis=0)
    steps = sum(np.sum(np.diff(means[part], axis=0) ** 2, axis=0) for part in line.segments)
    scheduled = (len(line.times) <= visits / 3) & (within <= 1e-14 * total)
    return scheduled | (within + steps / 2 < _SMOOTH * total)


def _names(term: Term) -> set[str]:
    return {name for part in term.expressions() for _, name, called in part.names() if not called}
