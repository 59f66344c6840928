"""Moment estimates of the variances and of the errors' kurtosis, valid with random effects."""

from dataclasses import dataclass

import numpy as np

from mixtest.fitting.gcv import SplineFit
from mixtest.fitting.moments.quadratic_forms import QuadraticForms
from mixtest.fitting.moments.shrinkage import Shrinkage
from mixtest.fitting.moments.within import Within
from mixtest.fitting.newton import pack, unpack

# Fewer degrees of freedom within groups than this say too little about the errors.
_LEAST_WITHIN = 5


@dataclass(frozen=True, eq=False)
class Moments:
    """Estimates for a batch of responses, which run along the last axis of vectors.

    Attributes:
        coefficients: Of the columns of the `SplineFit`.
        residuals: The responses less their population means.
        effects: The predicted coefficients of the whitened Z.
        ratios: The whitened parameters over the residual variance, as responses by parameters.
        fourth: The errors' fourth moment; `kurtosis` is its standardised form.
        replaced: Whether the variance within groups replaced that of the moment equations.
    """

    coefficients: np.ndarray
    residuals: np.ndarray
    effects: np.ndarray
    ratios: np.ndarray
    variance: np.ndarray
    fourth: np.ndarray
    kurtosis: np.ndarray
    edf: np.ndarray
    replaced: np.ndarray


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
        coefficients, residuals, np.zeros((0, count)), np.zeros((count, 0)), variance,
        kurtosis * variance**2, kurtosis, np.full(count, splines.edf), np.zeros(count, bool),
    )  # fmt: skip


class MomentEstimator:
    """Li et al.'s estimates: moments of the null residuals, then the mean at those variances."""

    def __init__(self, splines: SplineFit, forms: QuadraticForms, within: Within) -> None:
        self.splines, self.forms, self.shrinkage = splines, forms, Shrinkage(forms)
        self.within = within if within.free >= _LEAST_WITHIN else None
        sums = [self.shrinkage.matrix.T @ block for block in splines.blocks]
        self.sums = np.hstack(sums) * splines.scales

    def __call__(self, responses: np.ndarray) -> Moments:
        """The estimates for each column."""
        splines, count = self.splines, len(responses)
        unclipped, replaced = self._ratios(splines.residuals(responses))
        ratios = self._clipped(unclipped)
        shrink = self.shrinkage.at(ratios)
        of_columns = shrink(self.sums[None])
        of_responses = shrink((self.shrinkage.matrix.T @ responses).T[:, :, None])[:, :, 0]
        gram = splines.gram - self.sums.T @ of_columns
        cross = splines.cross(responses).T - of_responses @ self.sums
        inverse = np.linalg.inv(gram + splines.penalty)
        coefficients, edf = np.einsum("bij,bj->ib", inverse, cross), (inverse * gram).sum((1, 2))
        effects = (of_responses - (of_columns @ coefficients.T[:, :, None])[:, :, 0]).T
        residuals = responses - splines.mean(coefficients)
        # Clipping here too would bias the variance down under the null, and raise EQT's size.
        free = np.maximum(count - edf + unclipped @ self.forms.traces, 1)
        variance = np.einsum("ib,ib->b", residuals, residuals) / free
        if self.within is None:
            squares = (residuals - self.shrinkage.matrix @ effects) ** 2
            scale, kurtosis = variance, (squares**2).mean(axis=0) / squares.mean(axis=0) ** 2
        else:
            scale, kurtosis = self.within.moments(residuals)
        kurtosis = np.maximum(kurtosis, 1)
        return Moments(
            coefficients, residuals, effects[self.shrinkage.places], ratios, variance,
            kurtosis * scale**2, kurtosis, edf, replaced,
        )  # fmt: skip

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

    def _clipped(self, ratios: np.ndarray) -> np.ndarray:
        """The nearest positive semi-definite matrices; whitening makes that free of units."""
        parts = []
        for place, size in zip(self.forms.places, self.forms.sizes, strict=True):
            spectrum, axes = np.linalg.eigh(unpack(ratios[:, place], size))
            parts.append(pack((axes * np.maximum(spectrum, 0)[:, None, :]) @ axes.mT))
        return np.hstack(parts)
