"""Moment estimates of the variances and of the errors' kurtosis, valid with random effects."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mixtest.fitting.gaussian.blocks.bases import cluster_counts
from mixtest.fitting.gaussian.reduction import for_weighting
from mixtest.fitting.gaussian.solution import Equations
from mixtest.fitting.gcv import SplineFit
from mixtest.fitting.moments.quadratic_forms import QuadraticForms
from mixtest.fitting.moments.within import Within
from mixtest.fitting.packing import clipped
from mixtest.fitting.sparsity import compact
from mixtest.matrices.design import Design

# Fewer degrees of freedom within groups than this say too little about the errors.
_LEAST_WITHIN = 5
_SMALL_CLUSTER = 200


@dataclass(frozen=True, eq=False)
class Moments:
    """Estimates for a batch of responses, which run along the last axis of vectors.

    Attributes:
        coefficients: Of the columns of the `SplineFit`.
        residuals: The responses less their population means.
        ratios: The solver's, the smooths' included, as responses by parameters.
        fourth: The errors' fourth moment; `kurtosis` is its standardised form.
        replaced: Whether the variance within groups replaced that of the moment equations.
        solution: The solver's equations at `ratios`; None without random terms.
    """

    coefficients: np.ndarray
    residuals: np.ndarray
    ratios: np.ndarray
    variance: np.ndarray
    fourth: np.ndarray
    kurtosis: np.ndarray
    edf: np.ndarray
    replaced: np.ndarray
    solution: Equations | None = None


def solve_moments(forms: QuadraticForms, residuals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """s2 and the parameters g, by least squares of r r' on s2 I + sum(g_a Q_a), for each column."""
    count, traces = len(residuals), forms.traces
    total = np.einsum("ib,ib->b", residuals, residuals) / count
    centred = forms.products - np.outer(traces, traces) / count
    parameters = np.linalg.solve(centred, (forms.values(residuals) - np.outer(total, traces)).T).T
    return total - parameters @ traces / count, parameters


def plain_moments(splines: SplineFit, responses: np.ndarray) -> Moments:
    """The estimates for a model without random terms."""
    coefficients, count = splines.inverse @ splines.cross(responses), responses.shape[1]
    residuals = responses - splines.mean(coefficients)
    variance = (residuals**2).sum(axis=0) / (len(residuals) - splines.edf)
    kurtosis = (residuals**4).mean(axis=0) / (residuals**2).mean(axis=0) ** 2
    return Moments(
        coefficients, residuals, np.zeros((count, 0)), variance,
        kurtosis * variance**2, kurtosis, np.full(count, splines.edf), np.zeros(count, bool),
    )  # fmt: skip


class MomentEstimator:
    """Li et al.'s estimates: moments of the null residuals, then the mean at those variances."""

    def __init__(
        self, design: Design, splines: SplineFit, forms: QuadraticForms, within: Within
    ) -> None:
        self.splines, self.forms = splines, forms
        self.within = within if within.free >= _LEAST_WITHIN else None
        smooths = [smooth.component for smooth in design.smooths]
        self.reduction = for_weighting([*smooths, *forms.components], design.span.basis)
        whitenings = np.ravel(self.reduction.whitenings[: len(smooths)])
        self.smoothing = splines.ratios / whitenings**2

    @property
    def work(self) -> float:
        """Roughly, the numbers beyond the rows that one response takes, which caps the draws."""
        parts, width = self.forms.components, len(self.splines.gram)
        sizes = np.array([len(part.effects) for part in parts]) @ cluster_counts(parts)[1]
        work = sizes**2 @ (1 + sizes / 100)
        if sizes.max() > _SMALL_CLUSTER:
            effects = compact(sparse.hstack([part.matrix() for part in parts], format="csr"))
            entries = (effects.T @ effects != 0).sum()
            work = work if sizes @ sizes <= 10 * entries else 500 * entries
        return float((sizes.sum() + width) * width + work)

    def __call__(self, responses: np.ndarray) -> Moments:
        """The estimates for each column."""
        splines, count, order = self.splines, len(responses), self.reduction.mean_columns
        unclipped, replaced = self._ratios(splines.residuals(responses))
        # Whitening makes the nearest positive semi-definite matrices free of units.
        ratios = clipped(unclipped, self.forms.sizes)
        ratios = np.c_[np.tile(self.smoothing, (len(ratios), 1)), ratios]
        solution = self.reduction.solve(ratios, responses)
        coefficients = solution.scaled_coefficients[:, 0, order].T
        edf = len(order) - solution.inverse_trace(len(order) - solution.model.rank)

        residuals = responses - splines.mean(coefficients)
        # Clipping here too would bias the variance down under the null, and raise EQT's size.
        free = np.maximum(count - edf + unclipped @ self.forms.traces, 1)
        variance = np.einsum("ib,ib->b", residuals, residuals) / free
        if self.within is None:
            squares = self.reduction.residuals(responses, solution) ** 2
            scale, kurtosis = variance, (squares**2).mean(axis=0) / squares.mean(axis=0) ** 2
        else:
            scale, kurtosis = self.within.moments(residuals)
        kurtosis = np.maximum(kurtosis, 1)
        fourth = kurtosis * scale**2
        return Moments(
            coefficients, residuals, ratios, variance, fourth, kurtosis, edf, replaced, solution
        )

    def notes(self, moments: Moments) -> tuple[str, ...]:
        """What departs from the usual estimates for the first response."""
        notes = []
        if moments.replaced[0]:
            source = "a lower bound" if self.within is None else "the variance within groups"
            notes.append(
                "The moment equations left too small an error variance, as large random effects "
                f"in unequal groups can; {source} stands in for it."
            )
        if self.within is None:
            notes.append(
                "Too few rows share their groups to separate the errors from the random effects, "
                "so the fourth moment is that of the residuals after the predicted effects."
            )
        return tuple(notes)

    def _ratios(self, residuals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The parameters over s2. As a difference of large numbers, s2 can even be negative."""
        variance, parameters = solve_moments(self.forms, residuals)
        total = np.maximum(np.einsum("ib,ib->b", residuals, residuals) / len(residuals), 1e-150)
        if self.within is None:
            stand_in = least = 1e-3 * total
        else:
            stand_in = np.maximum(self.within.moments(residuals)[0], 1e-10 * total)
            least = stand_in / 2
        replaced = variance < least
        used = np.where(replaced, stand_in, variance)
        parameters -= np.outer(
            used - variance, np.linalg.solve(self.forms.products, self.forms.traces)
        )
        return parameters / used[:, None], replaced
