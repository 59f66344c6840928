"""Which of the table's units make a partial copy: a few choices that stand for all."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from mixtest.inference.power.sizes.units import Units
from mixtest.inference.power.truth import Truth
from mixtest.matrices.linear import span

# Beside whole copies, choices whose information differs by less are as good as the same.
_NEGLIGIBLE = 0.005


@dataclass(frozen=True, eq=False)
class Subset:
    """The `units` beyond the whole copies, and the `weight` of the choices that it stands for.

    `score` is the log of the study's rough information.
    """

    units: np.ndarray
    weight: float = 1.0
    score: float = 0.0


@dataclass(frozen=True, eq=False)
class Subsets:
    """Many choices are ranked by a rough information, so that few need their power found."""

    units: Units
    truth: Truth
    ratio: float

    def of(self, size: int, most: int) -> tuple[list[Subset], bool]:
        """At most so many for a study of this size, and whether no other choice differs."""
        cycles, rest = divmod(size, len(self.units))
        if not rest or self.units.are_alike:
            return [Subset(self.units.order[:rest])], True
        chosen, own = self.units.orders[:, :rest], self._information
        _, firsts, counts = np.unique(
            self.units.marks[chosen].sum(axis=1), return_index=True, return_counts=True
        )
        # Rounded, so that the order in which rows are added up changes nothing.
        scores = np.log(cycles * own.sum() + own[chosen[firsts]].sum(axis=1)).round(8)
        rising = np.argsort(scores, kind="stable")
        firsts, weights, scores = firsts[rising], counts[rising] / len(chosen), scores[rising]
        same = cycles > 0 and np.ptp(scores) < _NEGLIGIBLE
        bands = np.zeros(len(scores)) if same else _bands(scores, weights, most)
        found = []
        for band in np.unique(bands):
            places = np.flatnonzero(bands == band)
            middle = np.average(scores[places], weights=weights[places])
            place = places[np.abs(scores[places] - middle).round(10).argmin()]
            found.append(Subset(chosen[firsts[place]], weights[places].sum(), scores[place]))
        return found, same or len(found) == len(firsts)

    def mean(
        self, subsets: list[Subset], whole: bool, powers: np.ndarray, errors: np.ndarray
    ) -> tuple[float, float]:
        """The mean power and its standard error. `whole` is what `of` said of the subsets."""
        if len(subsets) == 1:
            return float(powers[0]), float(errors[0])
        weights, scores = np.array([(one.weight, one.score) for one in subsets]).T
        power, variance = weights @ powers, np.sum((weights * errors) ** 2)
        if not whole:
            # What the scores do not explain is the luck of each choice, and of its simulation.
            trend = np.vander(scores - scores[0], min(3, len(scores) - 1), increasing=True)
            fitted = span(trend * weights[:, None])
            luck = np.sum(fitted.residual(weights * powers) ** 2)
            variance = max(variance, luck * len(scores) / (len(scores) - fitted.rank))
        variance += weights @ (powers - power) ** 2 / len(self.units.orders)
        return float(power), float(np.sqrt(variance))

    @cached_property
    def _information(self) -> np.ndarray:
        """Each unit's part of the noncentrality, with independent errors and no curves."""
        truth, full = self.truth, self.truth.hypothesis.full
        signal = 0.0 if truth.signal is None else truth.signal
        weights = full.trials * (1 if full.errors.weights is None else full.errors.weights)
        if truth.family.counted:
            mean = truth.mean(signal)
            rise = mean * (1 - mean) if truth.family.has_trials else mean
            weights = weights * rise**2 / np.maximum(truth.family.variance(mean), 1e-300)
        scales = np.sqrt(weights)[:, None]
        columns = scales * self._effect()
        solved = self._solved(columns, scales)
        products = columns.T @ solved
        rest = np.r_[-np.linalg.lstsq(products[:-1, :-1], products[:-1, -1], rcond=None)[0], 1]
        found = np.bincount(self.units.codes, (columns @ rest) * (solved @ rest))
        return np.maximum(found / (found.max() or 1), 1e-9)

    def _effect(self) -> np.ndarray:
        """The null's columns and last the signal; for variances, only the effects that vary."""
        hypothesis, signal = self.truth.hypothesis, self.truth.signal
        if signal is not None and signal.any():
            left = hypothesis.null.span.residual(signal)
            return np.c_[hypothesis.null.span.basis, left / (np.abs(left).max() or 1)]
        varying = [
            split.component.values[:, place]
            for split in hypothesis.random_splits
            for place in split.dropped
        ]
        return np.sum(varying or [np.ones(hypothesis.full.n_obs)], axis=0)[:, None]

    def _solved(self, columns: np.ndarray, scales: np.ndarray) -> np.ndarray:
        """The columns over the covariance that the random terms within units give."""
        blocks = []
        for part, covariance in self.truth.covariances(self.ratio):
            if self.units.holds(part.codes) and not part.smooth:
                spectrum, axes = np.linalg.eigh(covariance / self.truth.residual_variance)
                root = axes * np.sqrt(np.maximum(spectrum, 0))
                blocks.append(part.matrix(scales * part.times(root)))
        if not blocks:
            return columns
        effects = sparse.hstack(blocks, format="csc")
        inner = effects.T @ effects
        # Beside a huge variance the identity would be lost in rounding.
        ridge = sparse.identity(effects.shape[1]) * max(1, 1e-12 * inner.max())
        return columns - effects @ splu(sparse.csc_matrix(inner + ridge)).solve(effects.T @ columns)


def _bands(scores: np.ndarray, weights: np.ndarray, most: int) -> np.ndarray:
    """Split rising scores by rank and by value, so that a rare outlier has a band of its own."""
    if len(scores) <= most:
        return np.arange(len(scores))
    ranks, spread = np.cumsum(weights) - weights / 2, np.ptp(scores)
    places = (ranks + (scores - scores[0]) / spread) / 2 if spread > _NEGLIGIBLE else ranks
    bands = np.floor(most * places)
    return bands if len(np.unique(bands)) > 3 else np.arange(len(scores)) * most // len(scores)
