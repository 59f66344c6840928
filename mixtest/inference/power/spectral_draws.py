"""The spectral form when the tested variance is positive."""

from dataclasses import dataclass, replace

import numpy as np

from mixtest.fitting.gaussian.comparison import GaussianComparison, NormalComparison
from mixtest.fitting.gaussian.solution import Solution
from mixtest.nulls.spectral.chi_square_draws import chi_squares
from mixtest.nulls.spectral.eigenvalues import Eigenvalues
from mixtest.nulls.spectral.form import Evaluator, SpectralForm

_GRID_STEP = 0.3
_BEYOND_GRID = 1e-8


@dataclass(frozen=True, eq=False)
class ScaledDraws:
    """At a true ratio lambda, each w grows by 1 + lambda rho."""

    evaluator: Evaluator
    ratio: float

    def __call__(self, generator: np.random.Generator, count: int) -> np.ndarray:
        form = self.evaluator.form
        scales = np.r_[1 + self.ratio * form.rho.values, 1, 1]
        return self.evaluator(chi_squares(generator, form.counts, count) * scales[:, None])


@dataclass(frozen=True, eq=False)
class JointDraws:
    """With tested fixed effects, the random effects move v too, so both come from one draw of them.

    `loadings` take the effects to the normal variables behind each w, and then those behind v.
    """

    evaluator: Evaluator
    loadings: np.ndarray

    def __call__(self, generator: np.random.Generator, count: int) -> np.ndarray:
        form = self.evaluator.form
        normal = self.loadings @ generator.standard_normal((self.loadings.shape[1], count))
        squares = (normal + generator.standard_normal(normal.shape)) ** 2
        rest = chi_squares(generator, np.array([form.rest]), count)
        rank = form.rho.rank
        return self.evaluator(np.vstack([squares[:rank], rest, squares[rank:].sum(axis=0)]))


def spectral_alternative(
    comparison: NormalComparison, form: SpectralForm, null_ratios: np.ndarray, ratio: float
) -> ScaledDraws | JointDraws | None:
    """Draws of the statistic at a whitened `ratio`; None if that needs too large a matrix."""
    if not (form.fixed and form.rho.rank):
        return ScaledDraws(form.evaluator(_GRID_STEP, _BEYOND_GRID), ratio)
    if not isinstance(comparison, GaussianComparison):
        return None
    model, response = comparison.contest.full.model, comparison.model.response
    (tested,) = comparison.hypothesis.tested_places
    term = next((term for term in model.terms if tested in term.parameters), None)
    if term is None:
        return None

    def information(rank: int) -> np.ndarray:
        smaller = model.only(np.ones(model.parameters, bool), rank)
        solution = Solution(smaller, null_ratios[None], response)
        return solution.projection.dense_information[0][term.columns, term.columns]

    outside = information(model.rank)
    rho, residual = _leading(outside, form.rho.rank)
    fixed = _leading(information(model.rank - form.fixed) - outside, form.fixed)[1]
    fixed = np.pad(fixed, [(0, form.fixed - len(fixed)), (0, 0)])
    single = replace(form, rho=Eigenvalues(rho, np.ones(len(rho), dtype=int)))
    return JointDraws(
        single.evaluator(_GRID_STEP, _BEYOND_GRID), np.sqrt(ratio) * np.vstack([residual, fixed])
    )


def _leading(matrix: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The largest eigenvalues, rising, and rows B for which B'B is their part of the matrix."""
    spectrum, axes = np.linalg.eigh(matrix)
    spectrum = np.maximum(spectrum[-count:], 0)
    return spectrum, (axes[:, -count:] * np.sqrt(spectrum)).T
