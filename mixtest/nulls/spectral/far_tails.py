"""Far tails of a spectral form, by importance sampling.

A proposal divides each chi-square by a constant c. The statistic depends only on the direction of
the underlying normal vector, so the weight compares the directions' densities:

    L = prod c^(df / 2) (sum c x / sum x)^(-sum df / 2)

A large statistic can come from any lambda. The proposal is therefore a mixture over lambda, each
part tilted along a = lambda rho / (1 + lambda rho) just far enough to centre it on the threshold.
"""

import math
from dataclasses import dataclass

import numpy as np

from mixtest.nulls.spectral.chi_square_draws import chi_squares
from mixtest.nulls.spectral.form import Evaluator, SpectralForm

_GRID_STEP = 0.15
_PROPOSAL_STEP = 0.8
_MOST_PROPOSALS = 60
_BEYOND_GRID = 1e-15
_STRONGEST_TILT = 120.0
# A direction whose divergence from the null exceeds the least by this much hardly contributes.
_RELEVANT = 12.0
_BLOCK = 2048


@dataclass(frozen=True, eq=False)
class Proposal:
    """A mixture of tilts, the rows of `divisors`, with chances `shares`."""

    evaluator: Evaluator
    divisors: np.ndarray
    shares: np.ndarray

    @classmethod
    def aimed(cls, form: SpectralForm, thresholds: list[float]) -> "Proposal":
        """A proposal that is good for statistics near each of the thresholds."""
        evaluator = form.evaluator(_GRID_STEP, _BEYOND_GRID)
        parts = [_tilts(evaluator, threshold) for threshold in thresholds]
        divisors, shares = (np.concatenate(side) for side in zip(*parts, strict=True))
        return cls(evaluator, divisors, shares / shares.sum())

    def __call__(self, generator: np.random.Generator, count: int) -> np.ndarray:
        """Two rows: statistics, and the logarithms of their weights."""
        sizes = [min(_BLOCK, count - start) for start in range(0, count, _BLOCK)]
        return np.hstack([self._block(generator, size) for size in sizes])

    def _block(self, generator: np.random.Generator, count: int) -> np.ndarray:
        degrees = self.evaluator.form.counts
        chosen = generator.choice(len(self.shares), count, p=self.shares)
        squares = chi_squares(generator, degrees, count) / self.divisors.T[:, chosen]
        logs = np.log(self.divisors @ (squares / squares.sum(axis=0)))
        logs *= -degrees.sum() / 2
        logs += (np.log(self.shares) + np.log(self.divisors) @ degrees / 2)[:, None]
        top = logs.max(axis=0)
        return np.array([self.evaluator(squares), -top - np.log(np.exp(logs - top).sum(axis=0))])


def weighted_tail(weighted: np.ndarray, statistic: float) -> tuple[float, float]:
    """From a proposal's draws, the log of the tail's chance and its relative standard error."""
    logs = weighted[1, weighted[0] >= statistic]
    if len(logs) == 0:
        return -math.inf, math.inf
    weights, count = np.exp(logs - logs.max()), weighted.shape[1]
    relative = math.sqrt(max((weights**2).sum() / weights.sum() ** 2 - 1 / count, 0))
    return float(logs.max() + np.log(weights.sum() / count)), relative


def weighted_quantile(weighted: np.ndarray, alpha: float) -> float:
    """From a proposal's draws, the value whose tail has the chance `alpha`."""
    statistics, logs = weighted[:, np.argsort(-weighted[0])]
    tails = np.logaddexp.accumulate(logs) - math.log(len(logs))
    return float(statistics[min(np.searchsorted(tails, math.log(alpha)), len(tails) - 1)])


def _tilts(evaluator: Evaluator, threshold: float) -> tuple[np.ndarray, np.ndarray]:
    form = evaluator.form
    directions, degrees = _directions(form), form.counts
    low, high = np.zeros(len(directions)), np.full(len(directions), _STRONGEST_TILT)
    for _ in range(20):
        middle = (low + high) / 2
        typical = np.ascontiguousarray((degrees / _divisors(directions, middle)).T)
        short = evaluator(typical) < threshold
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    divisors = _divisors(directions, high)
    total = degrees.sum()
    divergence = (np.log(divisors) @ degrees + total * np.log((1 / divisors) @ degrees / total)) / 2
    reached = high < _STRONGEST_TILT
    excess = divergence - divergence[reached if reached.any() else ...].min()
    useful = np.flatnonzero((excess < _RELEVANT) & (reached | ~reached.any()))
    useful = useful[:: math.ceil(len(useful) / _MOST_PROPOSALS)]
    shares = np.exp(-excess[useful] / 3)
    return divisors[useful], shares / shares.sum()


def _directions(form: SpectralForm) -> np.ndarray:
    """For each lambda, 1 - a for every chi-square, with a scaled to reach 1."""
    steps = form.steps(_PROPOSAL_STEP, 1e-6)[1:]
    moved = np.maximum(np.outer(steps[steps != 0], form.rho.values), 1e-15 - 1)
    shrink = np.c_[1 / (1 + moved), np.ones(len(moved))]
    if form.fixed:
        # Tested fixed effects are directions of unbounded variance, and may act alone.
        alone = np.ones((1, shrink.shape[1]))
        return np.c_[np.vstack([alone, shrink]), np.zeros(len(shrink) + 1)]
    used = shrink[:, form.counts[:-1] > 0]
    least, most = used.min(axis=1, keepdims=True), used.max(axis=1, keepdims=True)
    scaled = np.clip((shrink - least) / np.maximum(most - least, 1e-300), 0, 1)
    return np.c_[scaled, np.ones(len(shrink))]


def _divisors(directions: np.ndarray, tilt: np.ndarray) -> np.ndarray:
    """c = 1 - theta a for theta = 1 - exp(-tilt), in a form that keeps small values."""
    return directions + (1 - directions) * np.exp(-tilt)[:, None]
