"""Taking the curve that the arms share out of a response, with next to no bias left.

A local line misses a bend by an amount that depends on where the visits lie. Arms with different
schedules therefore get different fits to one curve, unless that curve is taken out first.
"""

from dataclasses import dataclass

import numpy as np

from mixtest.fitting.kernel.bandwidth import widened
from mixtest.fitting.kernel.local_linear import LocalLinear
from mixtest.fitting.kernel.partially_linear import (
    PartiallyLinear,
    candidate_bandwidths,
    gcv_bandwidth,
    merged,
)
from mixtest.fitting.kernel.trial import Trial

# While the bandwidth is chosen, the arms may differ by a polynomial in time of this degree.
_DEGREE = 3
# Schedules are dense where the curve is steep, so the search goes below the usual gap.
_FINER = 0.5 ** np.arange(4, 0, -1)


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
        line, time = merged(working.pooled().timeline()), working.t - working.t.mean()
        powers = np.vander(time / time.std(), _DEGREE + 1)
        differences = (arm_contrasts(working)[:, 1:, None] * powers[:, None]).reshape(len(time), -1)
        columns = np.hstack([working.covariates, differences])
        chosen = gcv_bandwidth(line, columns, working.response, fine_bandwidths(working))
        smoother = LocalLinear(line, widened(line, chosen, np.ptp(time)))
        fit = PartiallyLinear.of(smoother, working.covariates)
        return cls(smoother, fit.residuals(working.response))

    @property
    def flattened(self) -> np.ndarray:
        """The response without the common curve."""
        return self.smoother.residuals(self.residuals)

    def remove(self, values: np.ndarray) -> np.ndarray:
        """The same for other responses, as columns, in which the covariates have no effect."""
        line = self.smoother.timeline
        return values - line.spread(self.curves(line.sums(values)))

    def curves(self, sums: np.ndarray) -> np.ndarray:
        """From `timeline.sums(values)` to what `remove` takes out in each cell."""
        first = self.smoother.curves(sums)
        return first + self.smoother.curves(sums - self.smoother.timeline.products * first)


def fine_bandwidths(trial: Trial) -> np.ndarray:
    usual = candidate_bandwidths(trial.pooled().timeline())
    return np.r_[_FINER * usual[0], usual]


def arm_contrasts(trial: Trial) -> np.ndarray:
    """A centred indicator of each arm. All but any one of them span the same columns."""
    indicators = trial.arms[:, None] == np.arange(trial.arm_count)
    return indicators - indicators.mean(axis=0)
