"""The ends of profile-likelihood intervals, for any functions of any likelihood's parameters.

An end of the interval is the most extreme value of the quantity g among all parameters whose ML
deviance D is within the cut-off c of the least. It is found by the exponential method of
multipliers: minimise -+h(g) + m exp(D - c), then multiply m by exp(D - c), until D = c. The
transform h = asinh((g - estimate) / spread) keeps that bounded where the profile is flat. A
variance whose 0 lies within the cut-off simply ends at 0.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from mixtest.fitting.errors.model import Parameter
from mixtest.fitting.optimiser.newton import Local, Objective
from mixtest.fitting.optimiser.pattern_starts import without_each_effect

NOT_FOUND = "An end of the interval could not be found."
COLUMNS = ["term", "estimate", "lower", "upper", "note"]
Interval = tuple[str, float, float, float, str]

_ROUNDS = 25
_ON_THE_CUT = 1e-5
_AT_BOUND = 1e-5
_WITHIN_REACH = 8


@dataclass(frozen=True, eq=False)
class Ends:
    """Searches for ends. Quantity j has the goals 2j, its lower end, and 2j + 1.

    Attributes:
        deviance: At points, for the searches with these places.
        quantity: At points, the quantities with these places.
        minimise: From an objective and its starts, the best points.
        ceiling: The least deviance plus the `cut`.
        spreads: The quantities' rough standard errors, which set the scale of a search.
        chunks: Splits searches into those that are made together.
    """

    deviance: Objective
    quantity: Objective
    minimise: Callable[[Objective, np.ndarray], np.ndarray]
    ceiling: float
    cut: float
    estimates: np.ndarray
    spreads: np.ndarray
    chunks: Callable[[np.ndarray], Iterable[np.ndarray]] = lambda searches: [searches]

    def search(self, goals: np.ndarray, starts: np.ndarray) -> tuple[np.ndarray, ...]:
        """For each goal in order: its value, whether that reached the cut, and its point."""
        owner, side = goals // 2, 1.0 - 2 * (goals % 2)
        multipliers = np.full(len(goals), 0.5 / np.sqrt(self.cut))
        points, excess = starts.copy(), np.full(len(goals), -self.cut)
        limits, going = self.estimates[owner], np.ones(len(goals), dtype=bool)
        for _ in range(_ROUNDS):
            for chosen in self.chunks(np.flatnonzero(going)):
                with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                    objective = self._objective(goals, multipliers, chosen)
                    points[chosen] = self.minimise(objective, points[chosen])
                    excess[chosen] = self.deviance(points[chosen], chosen).value - self.ceiling
            before, limits = limits, self.quantity(points, owner).value
            multipliers *= np.exp(np.clip(excess, -3, 3))
            moved = np.abs(limits - before) > 1e-7 * self.spreads[owner]
            going &= (np.abs(excess) > _ON_THE_CUT) & (moved | (multipliers > 1e-3))
            if not going.any():
                break
        # Of two searches for one end, the one that got further without passing the cut counts.
        ranked = np.lexsort((side * limits, ~(excess < 1e-2), goals))
        kept = ranked[np.diff(goals[ranked], prepend=-1) != 0]
        return limits[kept], np.abs(excess[kept]) < 1e-2, points[kept]

    def _objective(
        self, goals: np.ndarray, multipliers: np.ndarray, chosen: np.ndarray
    ) -> Objective:
        def objective(points: np.ndarray, which: np.ndarray) -> Local:
            ends = chosen[which]
            owner, side = goals[ends] // 2, 1.0 - 2 * (goals[ends] % 2)
            quantity, spread = self.quantity(points, owner), self.spreads[owner]
            x = (quantity.value - self.estimates[owner]) / spread
            slope = side / np.sqrt(1 + x**2) / spread
            pull = quantity.composed(side * np.arcsinh(x), slope, -slope * x / (1 + x**2) / spread)
            total = self.deviance(points, ends)
            wall = multipliers[ends] * np.exp(np.minimum(total.value - self.ceiling, 200))
            return pull.plus(total.composed(wall, wall, wall))

        return objective


def with_edges(
    goals: np.ndarray,
    starts: np.ndarray,
    sizes: Sequence[int],
    rise: Callable[[np.ndarray], np.ndarray],
) -> tuple[np.ndarray, np.ndarray]:
    """The searches, of which the first starts at the fit, and more from its patterns' edges.

    Where one effect of a pattern vanishes, the others' correlation is freer, so the region within
    the cut has arms there. `rise` gives the deviance at points above the least, in cuts.
    """
    edges, each = without_each_effect(starts[0], sizes), np.unique(goals)
    edges = edges[rise(edges) < _WITHIN_REACH] if len(edges) else edges
    more = np.tile(each, len(edges)), edges.repeat(len(each), axis=0)
    return np.r_[goals, more[0]], np.vstack([starts, more[1]])


def bounded(one: Parameter, limits: np.ndarray, reached: np.ndarray) -> tuple[float, float, str]:
    """With a note. An end that stops short of the cut has met its range's bound, or was lost."""
    (lower, upper), notes = limits, []
    near = _AT_BOUND * (upper if one.most == np.inf else 1 + 99 * bool(one.term))
    # A pattern's covariance can stop at 0 with a variance, where its correlation keeps its sign.
    if one.least == -np.inf and reached.any():
        stopped = ~reached & (np.abs(limits) < _AT_BOUND * np.abs(limits).max())
        (lower, upper), reached = np.where(stopped, 0, limits), reached | stopped
    if not reached[0]:
        lower = one.least if lower - one.least < near else np.nan
    if not reached[1]:
        upper = one.most if one.most - upper < near else np.nan
    if lower == one.least:
        notes.append(f"The interval reaches the boundary at {lower:.3g}.")
    if np.isnan(lower + upper):
        notes.append(NOT_FOUND)
    return lower, upper, " ".join(notes)
