"""Li et al.'s one-sided quasi-score tests."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.linalg import block_diag

from mixtest.errors import check_flag
from mixtest.fitting.gcv import SplineFit, spline_fit
from mixtest.fitting.moments.estimator import MomentEstimator
from mixtest.fitting.moments.quadratic_forms import QuadraticForms, cells_of
from mixtest.fitting.moments.within import Within
from mixtest.fitting.packing import pack
from mixtest.matrices.design import Design
from mixtest.matrices.linear import summing
from mixtest.methods.score.base import NullFit, ScoreTest
from mixtest.nulls.laws import NullLaw
from mixtest.nulls.normal_maximum import NormalMaximum
from mixtest.workers import Run


@dataclass(frozen=True)
class _LargestScore(ScoreTest):
    """The largest entry of M^(-1/2) U over the variances, with the symmetric root."""

    standardize: bool = True

    _floor = -math.inf

    def __post_init__(self) -> None:
        super().__post_init__()
        check_flag(f"{type(self).__name__}: standardize", self.standardize)

    def _combine(
        self, forms: QuadraticForms, scores: np.ndarray, information: np.ndarray
    ) -> np.ndarray:
        # M of the effects as given may be nearly singular. With M = F F' and F = A diag(s) B',
        # M^(-1/2) F = A B', so only the well-conditioned M of the whitened effects is inverted.
        root = np.linalg.cholesky(information)
        factor = _variances(forms) @ root
        if self.standardize:
            factor /= np.linalg.norm(factor, axis=2, keepdims=True)
        left, _, right = np.linalg.svd(factor, full_matrices=False)
        return (left @ right @ np.linalg.solve(root, scores[:, :, None])).max(axis=(1, 2))

    def _limit(
        self, name: str, forms: QuadraticForms, information: np.ndarray, run: Run
    ) -> NullLaw:
        count = sum(forms.sizes)
        shape = "normal" if count == 1 else f"largest of {count} normals"
        return NormalMaximum(f"{name}: {shape}", count)


@dataclass(frozen=True)
class SQT(_LargestScore):
    """Li et al.'s standard quasi-score test that a model has no random effects.

    It assumes no distribution, but errors of equal variance. Smooths are GCV smoothing splines.

    Args:
        standardize: Whether to scale each variance's score first, which frees the statistic of the
            covariates' units. False is the paper's form.
        reference: `"permutation"`, or `"asymptotic"` as in the paper. `"auto"` takes the limit from
            1,000 groups on.
        draws: The number of permutations; by default up to 9,999.

    Examples:
        >>> import mixtest as mt
        >>> data, method = mt.datasets.load("sleepstudy"), mt.SQT(draws=999)
        >>> table = mt.vctest("Reaction ~ Days + (1 | Subject)", data, method=method, rng=1)
        >>> round(float(table.statistic[0]), 2), float(table.p_value[0])
        (16.18, 0.001)
    """

    name = "sqt"

    def _null_fit(self, null: Design, forms: QuadraticForms, within: Within) -> NullFit:
        return standard_fit(null, forms)


@dataclass(frozen=True)
class EQT(_LargestScore):
    """Li et al.'s extended quasi-score test: `SQT` with estimates that random effects do not bias.

    Its statistic is larger than SQT's, but at equal size its power is much the same.

    Args:
        standardize: As for `SQT`.
        reference: `"permutation"`, the default, or the paper's `"asymptotic"` law, which rejects
            too often however many groups there are.
        draws: The number of permutations; by default up to 9,999.

    Examples:
        >>> import mixtest as mt
        >>> data, method = mt.datasets.load("sleepstudy"), mt.EQT(draws=999)
        >>> table = mt.vctest("Reaction ~ Days + (1 | Subject)", data, method=method, rng=1)
        >>> round(float(table.statistic[0]), 2), float(table.p_value[0])
        (42.75, 0.001)
    """

    name = "eqt"

    def _doubt(self, forms: QuadraticForms) -> str | None:
        # Its error variance moves with the estimated effects, which widens the score's law by
        # about m / (m - 1) in groups of m rows.
        return "The paper's limit for eqt rejects too often, however many groups there are."

    def _null_fit(self, null: Design, forms: QuadraticForms, within: Within) -> NullFit:
        splines = spline_fit(null)
        estimator = MomentEstimator(null, splines, forms, within)
        errors = partial(_extended_errors, estimator)
        return NullFit(splines.residuals, splines.edf, errors, estimator.work)


def standard_fit(null: Design, forms: QuadraticForms) -> NullFit:
    """The estimates that hold under the null. Without one grouping, each row is a subject."""
    splines, cells = spline_fit(null), cells_of(forms.components)
    if any(len(part.levels) <= cells.max() for part in forms.components):
        cells = np.arange(null.n_obs)
    subjects = summing(cells, cells.max() + 1)
    pairs = float(np.bincount(cells) @ (np.bincount(cells) - 1.0))
    return NullFit(
        splines.residuals, splines.edf, partial(_standard_errors, splines, subjects, pairs)
    )


def _standard_errors(
    splines: SplineFit, subjects: np.ndarray, pairs: float, responses: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """s2 = r'r / (n - edf), and kappa = (sum (r_i'r_i)^2 - s2^2 sum n_i (n_i - 1)) / n."""
    residuals, count = splines.residuals(responses), len(responses)
    squares = subjects @ residuals**2
    variance = np.maximum(squares.sum(axis=0) / (count - splines.edf), 1e-150)
    return residuals, variance, (((squares / variance) ** 2).sum(axis=0) - pairs) / count


def _extended_errors(
    estimator: MomentEstimator, responses: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    moments = estimator(responses)
    return moments.residuals, moments.variance, moments.kurtosis


def _variances(forms: QuadraticForms) -> np.ndarray:
    """The Q of each effect's variance, as a combination of the whitened parameters' Q."""
    effects = [np.linalg.inv(part.whitening).T for part in forms.components]
    return block_diag(*(pack(rows[:, :, None] * rows[:, None, :]) for rows in effects))
