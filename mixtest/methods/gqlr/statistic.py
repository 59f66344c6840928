"""Tang's statistic: the gain in quasi-likelihood from giving each arm its own curve."""

from dataclasses import dataclass, replace

import numpy as np

from mixtest.fitting.errors.working.structures import Structure
from mixtest.fitting.errors.working.visits import Factor
from mixtest.fitting.kernel.profile import log_likelihood, profile
from mixtest.fitting.kernel.smoother.partially_linear import PartiallyLinear
from mixtest.fitting.kernel.trial.arrays import Trial


@dataclass(frozen=True, eq=False)
class Comparison:
    """The pooled and the arms' least-squares fits, for many responses at a time.

    The statistic is `(Q_pooled - Q_arms) / 2`, where Q is the residuals' quadratic form in the
    inverse working covariance. If `scaled`, it is divided by the arms' residual mean square, in
    multiples of `unit`.
    """

    pooled: PartiallyLinear
    arms: PartiallyLinear
    root: np.ndarray
    factor: Factor
    scaled: bool
    unit: float

    def __call__(self, responses: np.ndarray) -> np.ndarray:
        return self.scale(*self.gain(responses))

    def gain(self, responses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`(Q_pooled - Q_arms) / 2`, and the arms' residual sum of squares."""
        pooled, arms = self.standardised(responses)
        gain = (squares(self.factor.whiten(pooled)) - squares(self.factor.whiten(arms))) / 2
        return gain, squares(arms)

    def scale(self, gain: np.ndarray, left: np.ndarray) -> np.ndarray:
        """The statistic, from the gain and the arms' residual sum of squares."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return gain * self.unit * len(self.root) / left if self.scaled else gain

    def standardised(self, responses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Both fits' residuals, times the roots of the weights."""
        pooled, arms = self.pooled.residuals(responses), self.arms.residuals(responses)
        pooled *= self.root
        arms *= self.root
        return pooled, arms


@dataclass(frozen=True)
class Statistic:
    """What stays fixed from the data to their resamples.

    `ratio` asks for both likelihood fits of a binomial or Poisson trial; otherwise it is linearised
    at the pooled fit, which is the score form. `scaled` is for Gaussian responses.
    """

    bandwidth: float
    correlation: Structure
    ratio: bool
    scaled: bool
    unit: float = 1.0

    def __call__(self, trial: Trial) -> float:
        if self.ratio and not trial.linear:
            return self._likelihood_ratio(trial)
        working = self.working(trial)
        return float(self.comparison(working)(working.response[:, None])[0])

    def working(self, trial: Trial) -> Trial:
        """The Gaussian trial whose fits are compared, with its response centred."""
        if trial.linear:
            target = trial.response - trial.offset
            return replace(trial, response=target - target.mean(), offset=np.zeros_like(target))
        pooled = profile(trial.pooled(), self.bandwidth)
        if not pooled.converged:
            return replace(trial.linearised(pooled.predictor), response=trial.t * np.nan)
        return trial.linearised(pooled.predictor)

    def comparison(self, working: Trial) -> Comparison:
        return Comparison(
            working.pooled().linear_fit(self.bandwidth),
            working.linear_fit(self.bandwidth),
            np.sqrt(working.weights)[:, None],
            self.correlation.factor(working.visits),
            self.scaled,
            self.unit,
        )

    def _likelihood_ratio(self, trial: Trial) -> float:
        pooled, arms = profile(trial.pooled(), self.bandwidth), profile(trial, self.bandwidth)
        if not (pooled.converged and arms.converged):
            return np.nan
        if self.correlation.share == 0:
            return log_likelihood(trial, arms.predictor) - log_likelihood(trial, pooled.predictor)
        # A likelihood has no place for a correlation, so the Gaussian quasi-likelihood stands in.
        both = [trial.pearson(fit.predictor, arms.predictor) for fit in (pooled, arms)]
        forms = squares(self.correlation.factor(trial.visits).whiten(np.column_stack(both)))
        return float(forms[0] - forms[1]) / 2


def squares(columns: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->j", columns, columns)
