"""The efficient score of the tested variance: its shape, and what makes outcomes' scores alike.

At an outcome's null fit the score is y'P A P y, where A is the tested term's covariance matrix less
its regression on the other terms' and on V. The eigenvalues of PA give the score's law.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixtest.fitting.gaussian.derivatives import log_determinant
from mixtest.fitting.gaussian.problem import Problem
from mixtest.fitting.optimiser.newton import Local
from mixtest.matrices.random.components import Component
from mixtest.scans.outcomes.rlrt.fits import BatchFits

# The length of a step for numerical derivatives, in standard errors.
_STEP = 0.01


@dataclass(frozen=True, eq=False)
class Scores:
    """Those of a batch of outcomes. Arrays have a row for each."""

    fits: BatchFits

    def degrees(self, known: bool = False) -> np.ndarray:
        """Those of the F test whose score has the same skewness and kurtosis, in two columns.

        In a balanced design they are the analysis of variance's. `known` holds the other ratios.
        """
        direction = np.eye(self.fits.null.shape[1])[[self._place]] if known else self._direction
        first, second, third, fourth = self._power_sums(direction)
        count = self._problem.degrees
        mean = first / count
        spread = second - mean * first
        skew = (third - 3 * mean * second + 2 * mean**2 * first) / spread**1.5
        peak = (fourth - 4 * mean * third + 6 * mean**2 * second - 3 * mean**3 * first) / spread**2
        total = 1 / np.clip(peak - skew**2, 1 / count, 1 / 2)
        upper = total * (1 - skew / np.sqrt(4 / total + skew**2)) / 2
        return np.maximum(np.c_[upper, total - upper], 1)

    def unbounded(self) -> np.ndarray:
        """The statistics if the other variances could be negative, by a step from each fit.

        A variance that stops at zero holds the statistic down by an amount that depends on its
        true value. Without that bound the law hardly depends on it.
        """
        fits, others = self.fits, np.arange(self.fits.null.shape[1]) != self._place
        gain, step = self._scoring_step(fits.full, np.ones_like(others))
        freed = fits.statistic + gain - self._scoring_step(fits.null, others)[0]
        rising = fits.full[:, self._place] + step[:, self._place] > 0
        return np.where(rising & (fits.statistic > 0), np.maximum(freed, 0), 0)

    def patterns(self) -> np.ndarray:
        """P A P y, as rows by outcomes: the residuals, weighted as the score weighs them."""
        fits, model = self.fits, self.fits.comparison.model
        residuals = self._projected(fits.rows)
        moved = np.zeros_like(residuals)
        for outcome, direction in enumerate(self._direction):
            matrices = model.ratio_matrices(direction)
            for part, matrix in zip(model.reduction.components, matrices, strict=True):
                moved[:, outcome] += part.spread(_times(part, residuals[:, outcome], matrix))
        mean = (self._at_null.gradient * self._direction).sum(axis=1) / self._problem.degrees
        return self._projected(moved) - mean * residuals

    @property
    def _problem(self) -> Problem:
        return self.fits.comparison.problem

    @property
    def _place(self) -> int:
        return next(iter(self.fits.comparison.hypothesis.tested_places))

    @cached_property
    def _at_null(self) -> Local:
        return self._determinant(self.fits.null)

    @cached_property
    def _direction(self) -> np.ndarray:
        """A, but for its multiple of V, as a change of the ratios."""
        own = np.eye(self.fits.null.shape[1])[self._place]
        information = self._information(self._at_null)
        direction = own - _solved(information, information[:, self._place], own == 0)
        return direction / np.abs(direction).max(axis=1, keepdims=True)

    def _determinant(self, ratios: np.ndarray) -> Local:
        problem, response = self._problem, self.fits.comparison.model.response
        parts = problem.chunks(np.arange(len(ratios)))
        return Local.joined([log_determinant(problem.solve(ratios[j], response)) for j in parts])

    def _information(self, determinant: Local) -> np.ndarray:
        """The deviance's expected Hessian."""
        traces = determinant.gradient
        return -determinant.hessian - traces[:, :, None] * traces[:, None] / self._problem.degrees

    def _power_sums(self, direction: np.ndarray) -> tuple[np.ndarray, ...]:
        """tr (PD)^k for k up to 4. Along D, the log determinant's derivatives are those traces."""

        def squares(local: Local) -> np.ndarray:
            return -(local.hessian * direction[:, :, None] * direction[:, None]).sum(axis=(1, 2))

        step = _STEP / np.sqrt(squares(self._at_null))
        move, centre = step[:, None] * direction, self.fits.null.copy()
        # A dense term takes no negative ratio, so its centre keeps a step away from zero.
        identity = self._problem.space.ratios(self._problem.space.identity)
        for own in (term.parameters for term in self._problem.whole.terms):
            centre[:, own] += np.outer(2 * np.abs(move[:, own]).sum(axis=1), identity[own])
        found = [self._determinant(centre + side * move) for side in (-1, 0, 1)]
        before, at, after = map(squares, found)
        first = (found[1].gradient * direction).sum(axis=1)
        return first, at, (before - after) / (4 * step), (before - 2 * at + after) / (6 * step**2)

    def _scoring_step(self, ratios: np.ndarray, free: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The fall in deviance that Fisher scoring of the `free` ratios promises, and its step."""
        problem, responses = self._problem, self.fits.responses
        chunks = problem.chunks(np.arange(len(ratios)))
        parts = [problem.parts(ratios[j], responses.take(j)) for j in chunks]
        determinant, squares = map(Local.joined, zip(*parts, strict=True))
        gradient = determinant.plus(squares.logarithm(), problem.degrees).gradient
        step = -_solved(self._information(determinant), gradient, free)
        return -(gradient * step).sum(axis=1) / 2, step

    def _projected(self, columns: np.ndarray) -> np.ndarray:
        """Each column times its own outcome's P."""
        reduction, found = self.fits.comparison.model.reduction, np.empty_like(columns)
        for j in self._problem.chunks(np.arange(columns.shape[1])):
            solution = reduction.solve(self.fits.null[j], columns[:, j])
            found[:, j] = reduction.residuals(columns[:, j], solution)
        return found


def whitened(
    pattern: np.ndarray, components: Sequence[Component], ratios: Sequence[np.ndarray]
) -> np.ndarray:
    """F' times a pattern, where FF' = V: a value for each row, and one for each random effect.

    Those places mean the same for every outcome, whatever its variances and its missing rows.
    """
    parts = [pattern]
    for part, matrix in zip(components, ratios, strict=True):
        # Taking the root of the whitened matrix keeps the effects' units out of it.
        back = np.linalg.inv(part.whitening)
        spectrum, axes = np.linalg.eigh(back @ matrix @ back.T)
        root = part.whitening @ (axes * np.sqrt(np.maximum(spectrum, 0))) @ axes.T
        parts.append(_times(part, pattern, root).ravel())
    return np.concatenate(parts)


def _times(part: Component, vector: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """Z' times the vector, as factors by effects, times a matrix of the component's order."""
    return part.sums(vector) * matrix if part.size == 1 else part.sums(vector) @ matrix


def _solved(matrices: np.ndarray, vectors: np.ndarray, free: np.ndarray) -> np.ndarray:
    """Each system solved for its `free` unknowns, with the others at zero."""
    own = matrices[:, free][:, :, free]
    scale = 1 / np.sqrt(np.maximum(np.einsum("bii->bi", own), 1e-300))
    inverse = np.linalg.pinv(own * scale[:, :, None] * scale[:, None], hermitian=True)
    found = np.zeros_like(vectors)
    found[:, free] = scale * np.einsum("bij,bj->bi", inverse, scale * vectors[:, free])
    return found
