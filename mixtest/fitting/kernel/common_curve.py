"""Taking the curve that the arms share out of a response, with next to no bias left.

A local line misses a bend by an amount that depends on where the visits lie. Arms with different
schedules therefore get different fits to one curve, unless that curve is taken out first.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixtest.fitting.kernel.bandwidth import widened
from mixtest.fitting.kernel.smoother.local_linear import LocalLinear, Timeline
from mixtest.fitting.kernel.smoother.partially_linear import (
    PartiallyLinear,
    candidate_bandwidths,
    gcv_bandwidth,
    merged,
)
from mixtest.fitting.kernel.trial.arrays import Trial

_MOST_CORNERS = 12
# Schedules are dense where the curve is steep, so the search goes far below the usual gap.
_FINER = 0.5 ** np.arange(14, 0, -1)
# A residual's variance is about (1 - leverage) to this power, with the Epanechnikov kernel.
_SHRINKAGE = 1.2
# A subject's other visits may fill this share of a window, beyond its share of the whole trial.
_OWN_VISITS = 0.03


@dataclass(frozen=True, eq=False)
class CommonCurve:
    """The pooled smoother S, applied twice: `(I - S)^2` leaves only the bias of the bias.

    Attributes:
        residuals: What one pass and the covariates leave of the response.
    """

    smoother: LocalLinear
    residuals: np.ndarray

    @classmethod
    def of(cls, working: Trial) -> "CommonCurve":
        """At the bandwidth that GCV chooses for a Gaussian trial.

        Were the arms not free to differ in that choice, it would take a real difference between
        interleaved visits for a zigzag of the common curve.
        """
        line = merged(working.pooled().timeline())
        columns = np.hstack([working.covariates, _differences(working)])
        chosen = gcv_bandwidth(line, columns, working.response, _fine_bandwidths(line))
        extent = float(np.ptp(working.t))
        while chosen < extent and _own_share(working, chosen) > _OWN_VISITS:
            chosen *= 1.25
        smoother = LocalLinear(line, widened(line, chosen, extent))
        fit = PartiallyLinear.of(smoother, working.covariates)
        return cls(smoother, fit.residuals(working.response))

    @property
    def flattened(self) -> np.ndarray:
        """The response without the common curve."""
        return self.smoother.residuals(self.residuals)

    @cached_property
    def errors(self) -> np.ndarray:
        """The residuals at the errors' size: where visits are sparse, the curve takes up more."""
        return self.residuals / np.maximum(1 - self.smoother.leverages, 0.1) ** (_SHRINKAGE / 2)

    def remove(self, values: np.ndarray) -> np.ndarray:
        """The same for other responses, as columns, in which the covariates have no effect."""
        line = self.smoother.timeline
        return values - line.spread(self.curves(line.sums(values)))

    def curves(self, sums: np.ndarray) -> np.ndarray:
        """From `timeline.sums(values)` to what `remove` takes out in each cell."""
        first = self.smoother.curves(sums)
        return first + self.smoother.curves(sums - self.smoother.timeline.products * first)


def _fine_bandwidths(line: Timeline) -> np.ndarray:
    usual = candidate_bandwidths(line)
    finer = _FINER * usual[0]
    return np.r_[finer[2 * finer > np.diff(line.times).min()], usual]


def _differences(trial: Trial) -> np.ndarray:
    """Columns by which arms differ: broken lines, with a corner at each visit of the sparsest."""
    times = [trial.t[trial.arms == arm] for arm in range(trial.arm_count)]
    visits = np.bincount(trial.arms) / np.bincount(trial.subject_arms)
    sparsest = np.lexsort(([np.median(own) for own in times], visits))[0]
    count = int(np.clip(round(visits[sparsest]), 2, _MOST_CORNERS))
    corners = np.unique(np.quantile(times[sparsest], (np.arange(count) + 0.5) / count))
    hats = np.column_stack([np.interp(trial.t, corners, one) for one in np.eye(len(corners))])
    arms = trial.arms[:, None] == np.arange(1, trial.arm_count)
    return ((arms - arms.mean(axis=0))[:, :, None] * hats[:, None]).reshape(len(hats), -1)


def _own_share(trial: Trial, bandwidth: float) -> float:
    """How much more of a row's window its subject's other rows fill than of the whole trial.

    Where each subject is seen in a short spell, GCV takes the subjects' levels for the curve.
    """
    extent = np.ptp(trial.t)
    time, reach = (trial.t - trial.t.min()) / extent, bandwidth / extent * (1 - 1e-6)

    def neighbours(places: np.ndarray) -> np.ndarray:
        distinct, cells, counts = np.unique(places, return_inverse=True, return_counts=True)
        before = np.r_[0, counts.cumsum()]
        first, last = (before[np.searchsorted(distinct, distinct + d)] for d in (-reach, reach))
        return (last - first)[cells]

    own = neighbours(time + 2 * trial.subjects) - 1
    overall = np.sum((np.bincount(trial.subjects) / len(time)) ** 2)
    return float(np.mean(own / neighbours(time)) - overall)
