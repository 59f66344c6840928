"""Wang and Chen's spectral form: a statistic as a function of independent chi-squares.

With rho the eigenvalues of Z'PZ, take w ~ chi2(1) for each, r ~ chi2 on the remaining residual
degrees of freedom m - K, and v ~ chi2(d) for the d tested fixed effects. Then

    S = sum w + r,   D(lambda) = sum w / (1 + lambda rho) + r
    RLRT = max m log(S / D) - sum log(1 + lambda rho)
    LRT = n log(1 + v / S) + max [n log(S / D) - sum log(1 + lambda phi)]
    F = n (S - D + v) / D, at the lambda of RLRT

where phi are the eigenvalues of Z'V^-1 Z. Each maximum is the least of D exp(penalty / m), which
is linear in (w, r): on a grid of lambda, it is one matrix product for a whole block of draws.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixtest.compiled import compiled
from mixtest.fitting.comparison import Comparison
from mixtest.fitting.gaussian.comparison import NormalComparison
from mixtest.nulls.spectral.eigenvalues import Eigenvalues, eigenvalues


@dataclass(frozen=True, eq=False)
class SpectralForm:
    """The law's ingredients. `kind` is "RLRT", "LRT" or "F".

    The eigenvalues are taken at the null's own ratio `origin`, so lambda counts from there and
    reaches down to minus that. `phi` is `rho` but for the LRT. Without a tested variance both are
    empty.
    """

    kind: str
    n_obs: int
    degrees: int
    fixed: int
    rho: Eigenvalues
    phi: Eigenvalues
    origin: float = 0.0

    @classmethod
    def of(cls, comparison: Comparison, ratios: np.ndarray) -> "SpectralForm":
        """That of a test of at most one variance, with the nuisance at `ratios`."""
        assert isinstance(comparison, NormalComparison)
        hypothesis, problem = comparison.hypothesis, comparison.problem
        solution, count = problem.solve(ratios, comparison.model.response), hypothesis.full.n_obs
        rho = phi = Eigenvalues.of(np.zeros(0))
        origin = 0.0
        for parameter in hypothesis.tested_places:
            origin = float(ratios[parameter])
            rho = phi = eigenvalues(solution, parameter, solution.projection)
            if comparison.kind == "LRT":
                phi = eigenvalues(solution, parameter, solution.for_traces)
        degrees = count - problem.rank
        return cls(comparison.kind, count, degrees, hypothesis.fixed_count, rho, phi, origin)

    @property
    def rest(self) -> int:
        return max(self.degrees - self.rho.rank, 0)

    @cached_property
    def counts(self) -> np.ndarray:
        """The degrees of freedom of the chi-squares: the w's, then r, then v."""
        return np.r_[self.rho.counts, self.rest, self.fixed]

    def steps(self, step: float, beyond: float, reach: float = 1000) -> np.ndarray:
        """Rising values of lambda, past which a draw's best lies with about the chance `beyond`."""
        if not self.rho.rank:
            return np.zeros(3)
        rho = self.rho.values
        size = np.sqrt(max(part.counts @ part.values**2 for part in (self.rho, self.phi)))
        top = reach / rho[0] * min(beyond ** (-2 / self.rest) if self.rest else 1e4, 1e60)
        if not self.origin:
            logs = np.arange(np.log(0.02 / size), np.log(top) + step, step)
            return np.r_[0, 1e-4 / size, np.exp(logs)]
        # Around a positive ratio the peak is narrow, so steps start small and grow.
        spread = np.sqrt(2) / (self.origin * size)
        below = _widening(np.log(max(self.origin * size, 1) * 1000), step, spread)
        above = _widening(np.log(top / self.origin + 10), step, spread)
        both = np.r_[-np.inf, -np.inf, -below[:0:-1], above]
        return self.origin * np.expm1(both)

    def evaluator(self, step: float, beyond: float, precision: type = np.float64) -> "Evaluator":
        # Single precision is for plain draws, whose chi-squares never come near 60.
        reach = 60 if precision is np.float32 else 1000
        steps = self.steps(step / 2.5 if self.kind == "F" else step, beyond, reach)
        weight = self.n_obs if self.kind == "LRT" else self.degrees
        # At lambda = -origin, rounding can take 1 + lambda rho to 0 or below.
        rho, phi = (
            np.maximum(np.outer(steps, part.values), 1e-15 - 1) for part in (self.rho, self.phi)
        )
        shrink = np.c_[1 / (1 + rho), np.ones(len(steps))]
        cost = np.exp(np.log1p(phi) @ self.phi.counts / weight)[:, None] * shrink
        # Single precision can hold the small gain S - cost, but not the cost itself.
        shift = float(precision is np.float32)
        return Evaluator(
            self, weight, shift, *(np.asarray(shift - part, precision) for part in (cost, shrink))
        )


@dataclass(frozen=True, eq=False)
class Evaluator:
    """A spectral form on a grid. Times (w, r), the matrices give `shift` S less the cost and D."""

    form: SpectralForm
    weight: int
    shift: float
    gains: np.ndarray
    shares: np.ndarray

    def __call__(self, squares: np.ndarray) -> np.ndarray:
        """The statistic of each column of chi-squares, which are ordered as the form's `counts`."""
        form, parts, tested = self.form, squares[:-1], squares[-1]
        total = parts.sum(axis=0)
        best, place = np.empty((2, len(total)), dtype=squares.dtype)
        compiled(peaks)(self.gains @ parts, best, place)
        with np.errstate(divide="ignore", invalid="ignore"):
            if form.kind == "F":
                return self._generalized_f(parts, tested, total, place)
            if self.shift:
                ratio = -self.weight * np.log1p(-np.minimum(best / total, 1))
            else:
                ratio = self.weight * np.log(total / np.maximum(-best, 0))
        ratio = np.maximum(ratio, 0)
        # The gain of row 0 is exactly 0, but its cost is rounded.
        if not (self.shift or form.origin):
            ratio[place == 0] = 0
        return ratio + self.weight * np.log1p(tested / total) if form.fixed else ratio

    def _generalized_f(
        self, parts: np.ndarray, tested: np.ndarray, total: np.ndarray, place: np.ndarray
    ) -> np.ndarray:
        shares, last = self.shares @ parts, len(self.shares) - 1
        middle = np.clip(np.rint(place), 1, last - 1)
        flat = middle.astype(np.intp) * len(total) + np.arange(len(total))
        left, centre, right = (shares.take(flat + side * len(total)) for side in (-1, 0, 1))
        x = place - middle
        share = centre + x * ((right - left) + x * (right + left - 2 * centre)) / 2
        gain, left_over = share + (1 - self.shift) * total, self.shift * total - share
        gain = np.where((place == 0) & (self.form.origin == 0), 0, gain)
        statistic = self.form.n_obs * (gain + tested) / np.maximum(left_over, 0)
        # Beyond the grid the residual variance vanishes, and F with it grows without bound.
        return np.where(place == last, np.inf, statistic)


def _widening(end: float, step: float, spread: float) -> np.ndarray:
    """Points from 0 past `end`, whose gaps grow smoothly from a part of `spread` to `step`."""
    points = [0.0]
    while points[-1] < end:
        points.append(points[-1] + step * np.tanh(0.5 * spread + 0.2 * points[-1]))
    return np.array(points)


def peaks(values: np.ndarray, best: np.ndarray, place: np.ndarray) -> None:
    """Each column's maximum and its row, refined by a parabola. Rows 0 and 1 are off the grid."""
    rows, columns = values.shape
    # Local arrays and arithmetic in place of branches let the compiler use vector instructions.
    top, found = values[0].copy(), np.zeros_like(values[0])
    for row in range(1, rows):
        mark, line = place.dtype.type(row), values[row]
        for column in range(columns):
            value, before = line[column], top[column]
            found[column] = max(found[column], mark * place.dtype.type(value > before))
            top[column] = max(before, value)
    for column in range(columns):
        best[column], place[column], row = top[column], found[column], int(found[column])
        if 2 < row < rows - 1:
            left, right = values[row - 1, column], values[row + 1, column]
            move = (right - left) / (2 * ((best[column] - left) + (best[column] - right)))
            place[column] += move
            best[column] += move * (right - left) / 4
