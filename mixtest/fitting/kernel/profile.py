"""The profile-kernel estimator: local lines for the curves, inside a fit of the coefficients."""

from dataclasses import dataclass, replace

import numpy as np

from mixtest.fitting.kernel.likelihood_loops import row_terms, window_solver
from mixtest.fitting.kernel.smoother.local_linear import LocalLinear
from mixtest.fitting.kernel.trial.arrays import Trial

# Every distinct time gets its own local likelihood while the windows hold this many rows in all.
_EXACT_WORK = 10_000_000
# Beyond that, curves are interpolated between so many nodes per bandwidth, which is linear time.
_NODES = 32
_MOST_STEPS = 50
_SETTLED = 1e-9


@dataclass(frozen=True, eq=False)
class Profile:
    """A fit: the coefficients, each row's curve, and each row's whole linear predictor."""

    coefficients: np.ndarray
    curve: np.ndarray
    predictor: np.ndarray
    converged: bool = True


def profile(trial: Trial, bandwidth: float) -> Profile:
    """Fit a curve per arm and shared coefficients, as if the rows were independent."""
    if not trial.linear:
        return _likelihood_profile(trial, bandwidth)
    fit, target = trial.linear_fit(bandwidth), trial.response - trial.offset
    coefficients = np.zeros(trial.covariates.shape[1])
    coefficients[fit.kept], residuals = fit.solve(target - target.mean())
    curve = target - residuals - trial.covariates @ coefficients
    return Profile(coefficients, curve, trial.response - residuals)


def log_likelihood(trial: Trial, predictor: np.ndarray) -> float:
    """The quasi-likelihood of a binomial or Poisson trial."""
    return trial.weights @ row_terms(trial.link)(predictor, trial.response)[0]


def curve_at(
    trial: Trial, bandwidth: float, coefficients: np.ndarray, arm: int, times: np.ndarray
) -> np.ndarray:
    """An arm's curve at sorted times, each of which is within a bandwidth of the arm's data."""
    if not trial.linear:
        return _Windows(trial, bandwidth, arm, times).solve(coefficients)[:, 0]
    rest = trial.response - trial.offset - trial.covariates @ coefficients
    smoother = LocalLinear(trial.timeline(), bandwidth)
    return rest.mean() + smoother.at(times, rest - rest.mean(), arm).ravel()


class _Windows:
    """One arm's local likelihoods. Each solution is the start of the next."""

    def __init__(
        self, trial: Trial, bandwidth: float, arm: int, nodes: np.ndarray | None = None
    ) -> None:
        places = np.flatnonzero(trial.arms == arm)
        self.places = places[np.argsort(trial.t[places], kind="stable")]
        self.trial, self.bandwidth = trial.take(self.places), float(bandwidth)
        self.nodes = _nodes(self.trial.t, bandwidth) if nodes is None else nodes
        self.lines = np.full((len(self.nodes), 2), np.nan)

    def solve(self, coefficients: np.ndarray) -> np.ndarray:
        """At each node the curve, and then its negated derivatives in the coefficients."""
        trial, link = self.trial, self.trial.link
        offset = trial.offset + trial.covariates @ coefficients
        rows = np.column_stack([trial.t, trial.response, trial.weights, offset, trial.covariates])
        mean = (trial.trials @ trial.response + 0.5) / (trial.trials.sum() + 1)
        start = float(link.predictor(mean) - offset.mean())
        self.lines, derivatives = window_solver(link)(
            np.ascontiguousarray(rows), self.nodes, self.bandwidth, self.lines, start
        )
        return np.column_stack([self.lines[:, 0], derivatives])

    def in_rows(self, coefficients: np.ndarray) -> np.ndarray:
        columns = self.solve(coefficients).T
        return np.column_stack([np.interp(self.trial.t, self.nodes, one) for one in columns])


def _nodes(t: np.ndarray, bandwidth: float) -> np.ndarray:
    """The times, among the sorted ones given, at which a local likelihood is maximised."""
    times = np.unique(t)
    work = np.searchsorted(t, times + bandwidth) - np.searchsorted(t, times - bandwidth)
    if work.sum() <= _EXACT_WORK:
        return times
    spacing = min(bandwidth, (times[-1] - times[0]) / 2) / _NODES
    opens = np.diff(np.floor((times - times[0]) / spacing), prepend=-1) > 0
    return times[opens | (np.diff(times, append=np.inf) > spacing)]


def _likelihood_profile(trial: Trial, bandwidth: float) -> Profile:
    """Gauss-Newton steps on the profile likelihood, with the curves' exact derivatives."""
    arms = [_Windows(trial, bandwidth, arm) for arm in range(trial.arm_count)]
    width, weights = trial.covariates.shape[1], trial.weights
    spreads = np.maximum(trial.covariates.std(axis=0), np.finfo(float).tiny)
    coefficients, step, best, fit = np.zeros(width), np.zeros(width), -np.inf, None
    solved, gain = np.empty((len(weights), 1 + width)), np.inf
    for _ in range(_MOST_STEPS):
        tried = coefficients + step
        for arm in arms:
            solved[arm.places] = arm.in_rows(tried)
        predictor = trial.offset + trial.covariates @ tried + solved[:, 0]
        terms = weights * row_terms(trial.link)(predictor, trial.response)
        if fit is not None and not terms[0].sum() >= best:
            step, gain = step / 2, gain / 2
        else:
            coefficients, best = tried, terms[0].sum()
            fit = Profile(coefficients, solved[:, 0].copy(), predictor)
            rough = (trial.covariates - solved[:, 1:]) / spreads
            gradient, information = terms[1] @ rough, (rough.T * terms[2]) @ rough
            step = np.linalg.pinv(information, 1e-12, hermitian=True) @ gradient
            gain, step = float(step @ gradient), step / spreads
        if gain <= _SETTLED * max(1, len(weights) / 100):
            return fit
    assert fit is not None
    return replace(fit, converged=False)
