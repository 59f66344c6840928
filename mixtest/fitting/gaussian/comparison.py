"""A hypothesis as two likelihood problems on one reduced model, and their statistics."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self
from weakref import WeakKeyDictionary

import numpy as np

from mixtest.fitting.comparison import Comparison, Fits, Information, Refits
from mixtest.fitting.gaussian.derivatives import log_determinant
from mixtest.fitting.gaussian.draws import Sampler
from mixtest.fitting.gaussian.model import MixedModel
from mixtest.fitting.gaussian.problem import Problem, Space
from mixtest.fitting.gaussian.reduced import Responses
from mixtest.fitting.gaussian.search import Optimum, fit_draws
from mixtest.fitting.gaussian.solution import Solution
from mixtest.fitting.newton import Local
from mixtest.matrices.design import Design
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.linear import span

# A statistic below this is the boundary's 0, as far as the solver can tell.
_NOTHING = 1e-7

# The rows of one table share their full model, which needs fitting once.
_FULL_FITS: WeakKeyDictionary[Design, dict[object, Optimum]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Contest:
    """The statistic that sets the `full` problem against the `null`: "RLRT", "LRT" or "F".

    The likelihood ratios are differences of deviances. With RSS the weighted sum of squares y'Py,
    F = n (RSS0 - RSS1) / RSS1, where both take their nuisance ratios from the full REML fit.
    """

    kind: str
    full: Problem
    null: Problem

    def at_null(self, ratios: np.ndarray) -> np.ndarray:
        """The ratios with the tested ones at their null values."""
        return self.null.space.ratios(self.null.space.point(ratios))

    def generalized_f(self, ratios: np.ndarray, responses: Responses) -> np.ndarray:
        """F for the responses, given their full fits."""
        larger = self.null.squares(self.at_null(ratios), responses)
        smaller = self.full.squares(ratios, responses)
        return _snapped(self.full.whole.n_obs * (larger / smaller - 1))

    def draw(self, sampler: Sampler, generator: np.random.Generator, count: int) -> np.ndarray:
        return self.of_draws(sampler(generator, count), sampler.ratios)

    def of_draws(self, responses: Responses, near: np.ndarray) -> np.ndarray:
        """The statistics of responses simulated at the ratios `near`; NaN where a refit failed."""
        full = fit_draws(self.full, responses, near)
        if self.kind == "F":
            return np.where(full.converged, self.generalized_f(full.point, responses), np.nan)
        statistics = np.where(full.converged, 0.0, np.nan)
        # A full fit that lies in the null needs no second fit.
        outside = np.abs(full.point - self.at_null(full.point)).max(axis=1, initial=0) > _NOTHING
        which = np.flatnonzero(full.converged & (outside | (self.null.rank < self.full.rank)))
        if len(which):
            null = fit_draws(self.null, responses.take(which), near)
            gain = _snapped(np.maximum(null.value - full.value[which], 0))
            statistics[which] = np.where(null.converged, gain, np.nan)
        return statistics


@dataclass(frozen=True, eq=False)
class GaussianComparison(Comparison):
    """A contest on the observed response. Points are the whitened ratios of the splits."""

    model: MixedModel
    contest: Contest

    kinds, shortcuts = ("LRT", "RLRT", "F"), ("spectral", "mixture")

    @staticmethod
    def takes(design: Design) -> bool:
        return not (design.family.counted or design.errors.parameter_count)

    @classmethod
    def of(cls, hypothesis: Hypothesis, kind: str, given: dict[int, np.ndarray]) -> Self:
        hypothesis = hypothesis.weighted
        splits, null = hypothesis.splits, hypothesis.null
        fixed = null.span.basis
        if hypothesis.fixed_count:
            fixed = span((null.fixed + hypothesis.tested_fixed).matrix).basis
        components = [split.component for split in splits]
        model = MixedModel.of(components, fixed, null.span.residual(null.target))

        def space(free: list[tuple[tuple[int, ...], ...]], held: dict[int, np.ndarray]) -> Space:
            matrices = [held.get(j, np.zeros((c.size, c.size))) for j, c in enumerate(components)]
            blocks = [() if j in held else own for j, own in enumerate(free)]
            return Space.of(model.reduction, blocks, model.ratios_of(matrices))

        ratio = np.array([[hypothesis.ratio or 0.0]])
        tested = {j: ratio for j, split in enumerate(splits) if hypothesis.ratio and split.tested}
        larger = space([(tuple(range(part.size)),) for part in components], given)
        smaller = space([split.kept for split in splits], given | tested)
        problems = (
            model.problem(kind != "LRT", larger),
            model.problem(kind != "LRT", smaller, null.span.rank),
        )
        contest = Contest(kind, *problems)
        return cls(hypothesis, kind, larger.embedding, smaller.embedding, model, contest)

    def fit(self) -> Fits:
        converged = self.full_fit.converged and self.null_fit.converged
        return Fits(self._statistic(), self._estimate(), converged, self.null_fit.ratios)

    def refits(self, point: np.ndarray | None = None, mean: Responses | None = None) -> Refits:
        null, whole = self.contest.null, self.contest.full.whole
        if point is None:  # ML would underestimate the nuisance
            reml = replace(null, restricted=True)
            point = (self.null_fit if null.restricted else self.model.fit(reml)).ratios
        return Refits(partial(self.contest.draw, Sampler(whole, point, mean)), whole.cells)

    def information(self, point: np.ndarray) -> Information:
        """For a variance with matrix A, the levels are tr(PA)^2 / tr(PAPA)."""

        def determinant(problem: Problem) -> Local:
            return log_determinant(Solution(problem.model, point[None], self.model.response))

        full, count = self.contest.full, self.hypothesis.fixed_count
        larger, degrees = determinant(full), full.whole.n_obs - full.rank
        traces, pairs = larger.gradient[0], -larger.hessian[0]
        smaller = determinant(self.contest.null).gradient[0] if count else traces
        return Information(
            pairs - np.outer(traces, traces) / degrees,
            np.divide(traces**2, pairs.diagonal(), out=0 * traces, where=pairs.diagonal() != 0),
            smaller - traces - count * traces / degrees,
        )

    @cached_property
    def null_fit(self) -> Optimum:
        return self.model.fit(self.contest.null)

    @cached_property
    def full_fit(self) -> Optimum:
        problem = self.contest.full
        effects = tuple(part.effects for part in self.model.reduction.components)
        key = (problem.restricted, effects, problem.space.sizes, problem.space.offset.tobytes())
        known = _FULL_FITS.setdefault(self.hypothesis.full, {})
        if key in known:
            deviance = problem.solve(known[key].ratios, self.model.response).deviance[0]
            optimum = replace(known[key], deviance=float(deviance))
        else:
            optimum = self.model.fit(problem)
        # The null's optimum is a point of the full model too, and so bounds its deviance.
        if (
            problem.solve(self.null_fit.ratios, self.model.response).deviance[0]
            < optimum.deviance - _NOTHING
        ):
            optimum = self.model.fit(problem, self.null_fit.ratios)
        known[key] = optimum
        return optimum

    @cached_property
    def solution(self) -> Solution:
        """The REML equations at the full fit."""
        return self.model.solve(self.full_fit.ratios)

    @cached_property
    def residuals(self) -> np.ndarray:
        return self.model.residuals(self.solution)

    def _statistic(self) -> float:
        if self.kind == "F":
            return self.contest.generalized_f(
                self.full_fit.ratios[None], self.model.response
            ).item()
        gain = self.null_fit.deviance - self.full_fit.deviance
        # Deviances of many rows are large, and their difference carries their rounding.
        return gain if not gain < _NOTHING + 1e-13 * abs(self.null_fit.deviance) else 0.0

    def _estimate(self) -> float:
        """The one tested variance, or else the one tested covariance or coefficient."""
        hypothesis, ratios = self.hypothesis, self.full_fit.ratios
        solution = self.model.solve(ratios, self.contest.full.restricted)
        if hypothesis.fixed_count == 1 and not hypothesis.parameter_count:
            left = hypothesis.null.span.residual(hypothesis.tested_fixed.matrix[:, 0])
            return float(solution.coefficients[0, -1] * self.model.unit / np.linalg.norm(left))
        found = [
            matrix[i, j] * self.model.residual_variance(solution)
            for split, matrix in zip(
                hypothesis.splits, self.model.ratio_matrices(ratios), strict=True
            )
            for i, j in split.tested
            if i == j or not hypothesis.variance_count
        ]
        return float(found[0]) if len(found) == 1 and hypothesis.fixed_count == 0 else np.nan


def _snapped(statistics: np.ndarray) -> np.ndarray:
    return np.where(np.abs(statistics) < _NOTHING, 0, statistics)
