"""One outcome's p-value, far enough into the tail for a scan, without a bootstrap."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixtest.nulls.scaled_f import log_f_tail
from mixtest.nulls.spectral.form import SpectralForm
from mixtest.nulls.spectral.law import SpectralLaw
from mixtest.scans.outcomes.rlrt.scores import Scores
from mixtest.workers import Run

# With fewer degrees of freedom, unequal eigenvalues make the tail heavier than a balanced design's.
_MANY_DEGREES = 30


@dataclass(frozen=True, eq=False)
class Tails:
    """The laws of a batch of outcomes' statistics."""

    scores: Scores
    run: Run

    @cached_property
    def degrees(self) -> np.ndarray:
        return self.scores.degrees()

    def log_p(self, outcome: int, statistic: float) -> float:
        """Without other variances, from the exact law; else from that of the matching F test."""
        if statistic <= 0:
            return 0.0
        if not self.scores.fits.comparison.nuisance.size:
            return self._spectral(self._exact, statistic)
        log_p = log_balanced_tail(statistic, *self.degrees[outcome])
        if self.degrees[outcome, 0] >= _MANY_DEGREES:
            return log_p
        # The spectral law allows for imbalance, and the two F tests' ratio for estimated variances.
        estimation = max(log_p - log_balanced_tail(statistic, *self._known[outcome]), 0)
        return min(self._spectral(self._law(outcome), statistic) + estimation, 0.0)

    @cached_property
    def _known(self) -> np.ndarray:
        return self.scores.degrees(known=True)

    @cached_property
    def _exact(self) -> SpectralLaw:
        return self._law(0)

    def _law(self, outcome: int) -> SpectralLaw:
        fits = self.scores.fits
        form = SpectralForm.of(fits.comparison, fits.null[outcome])
        return SpectralLaw(form, bool(fits.comparison.nuisance.size))

    def _spectral(self, law: SpectralLaw, statistic: float) -> float:
        return law.tail(statistic, None, self.run).log10_p * math.log(10)


def log_balanced_tail(statistic: float, upper: float, lower: float) -> float:
    """log P(RLRT > statistic) where the RLRT is a function of an F on these degrees of freedom."""
    total = upper + lower
    # The statistic is convex in log F, so Newton's method falls to the root from any point above.
    log_f = (statistic + total * math.log(total / upper)) / lower
    for _ in range(100):
        log_mean = np.logaddexp(math.log(upper / total) + log_f, math.log(lower / total))
        excess = total * log_mean - upper * log_f - statistic
        if excess < 1e-11 * (total + statistic):
            break
        log_f -= excess / (upper * math.expm1(log_f - log_mean))
    return log_f_tail(math.exp(min(log_f, 600)), upper, lower)
