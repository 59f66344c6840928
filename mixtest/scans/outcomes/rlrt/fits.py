"""Both REML fits of a batch of outcomes that share their rows, and so one reduction."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mixtest.errors import MixtestError
from mixtest.fitting.gaussian.comparison import GaussianComparison
from mixtest.fitting.gaussian.contest import NOTHING
from mixtest.fitting.gaussian.model import MixedModel, in_own_unit
from mixtest.fitting.gaussian.problem import Problem
from mixtest.fitting.gaussian.reduced import Responses
from mixtest.fitting.optimiser.newton import Minimum

_EXACT = 1e-11
_STARTS = (0.0, 1.0, 100.0)
# Descents whose deviances differ by more than this have ended in different modes.
_SAME_MODE = 1e-7


@dataclass(frozen=True, eq=False)
class BatchFits:
    """The ratios of each outcome's `null` and `full` fit. `failures` says why some have none.

    `rows` holds the outcomes as the solver has them, in multiples of their `units`.
    """

    comparison: GaussianComparison
    rows: np.ndarray
    units: np.ndarray
    null: np.ndarray
    full: np.ndarray
    statistic: np.ndarray
    failures: dict[int, str]

    @classmethod
    def of(cls, comparison: GaussianComparison, targets: np.ndarray) -> "BatchFits":
        """Fit the columns of `targets`, which are weighted and without the offset."""
        span, contest = comparison.hypothesis.null.span, comparison.contest
        scaled = [in_own_unit(span.residual(column)) for column in targets.T]
        rows = np.column_stack([column for column, _ in scaled])
        responses = comparison.model.reduction.responses(rows)
        count = len(responses)
        null, full = np.zeros((2, count, contest.full.whole.parameters))
        statistic, settled = np.zeros(count), np.zeros(count, dtype=bool)
        # A smooth's modes are too many for a few starts to find.
        if not any(contest.full.space.smooth):
            smaller = _descents(contest.null, responses)
            larger = _descents(contest.full, responses, smaller.point)
            null, full, gain = smaller.point, larger.point, smaller.value - larger.value
            statistic = np.where(gain < NOTHING + 1e-13 * np.abs(smaller.value), 0.0, gain)
            settled = smaller.converged & larger.converged
        units = np.array([unit for _, unit in scaled])
        fits = cls(comparison, rows, units, null, full, statistic, {})
        for outcome in np.flatnonzero(~settled).tolist():
            fits._search(outcome)
        return fits

    @cached_property
    def responses(self) -> Responses:
        return self.comparison.model.reduction.responses(self.rows)

    def model(self, outcome: int) -> MixedModel:
        """The shared reduction with one outcome as its response."""
        return replace(
            self.comparison.model,
            rows=self.rows[:, outcome],
            unit=float(self.units[outcome]),
            response=self.responses.take(np.array([outcome])),
        )

    def _search(self, outcome: int) -> None:
        """Fit one outcome by the whole search of `vctest`."""
        model = self.model(outcome)
        # Full fits are remembered by design, so each outcome needs one of its own.
        hypothesis = self.comparison.hypothesis.with_response(model.rows)
        own = replace(self.comparison, hypothesis=hypothesis, model=model)
        try:
            found = own.fit()
            if not found.converged:
                raise MixtestError("The fits did not converge. Try fewer random effects.")
        except MixtestError as error:
            self.failures[outcome] = str(error)
            self.null[outcome] = self.full[outcome] = self.statistic[outcome] = 0
        else:
            self.null[outcome], self.full[outcome] = own.null_fit.ratios, own.full_fit.ratios
            self.statistic[outcome] = found.statistic


def _descents(problem: Problem, responses: Responses, near: np.ndarray | None = None) -> Minimum:
    """The best ratios from several starts. They count as converged only if all starts agree."""
    space, count = problem.space, len(responses)
    starts = [np.tile(scale * space.identity, (count, 1)) for scale in _STARTS]
    if near is not None:
        starts.append(space.point(near))
    outcomes = np.tile(np.arange(count), len(starts))
    found = problem.descend(np.vstack(starts), responses.take(outcomes), _EXACT)
    values = np.where(found.converged, found.value, np.nan).reshape(-1, count)
    best = np.nan_to_num(values, nan=np.inf).argmin(axis=0) * count + np.arange(count)
    agreed = np.ptp(values, axis=0) < _SAME_MODE
    return Minimum(space.ratios(found.point[best]), found.value[best], agreed)
