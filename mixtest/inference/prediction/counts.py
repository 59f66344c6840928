"""Predictions of counts: the error of the linear predictor, and the law of a new count."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from mixtest.fitting.estimates import Estimates
from mixtest.fitting.families import Discrete
from mixtest.fitting.gaussian.derivatives import log_determinant
from mixtest.fitting.gaussian.henderson import Henderson, Unknowns
from mixtest.fitting.gaussian.model import mixed_model
from mixtest.fitting.packing import pack, places
from mixtest.fitting.simulation import covariance_root
from mixtest.inference.prediction.effects import combinations, new_level_variances
from mixtest.inference.prediction.steps import STEP, propagated
from mixtest.inference.prediction.targets import Targets
from mixtest.matrices.design import Design

_LIGHTEST = 1e-10
_FLAT = 1e-10
_NODES = 20
_CHUNK = 50_000
# Past this, doubles cannot tell a count from the next.
_LARGEST_COUNT = 2.0**52


@dataclass(frozen=True, eq=False)
class CountPredictor:
    """By the mixed-model equations of the working linear model at the conditional modes."""

    design: Design
    estimates: Estimates
    family: Discrete

    def uncertainty(self, targets: Targets) -> tuple[np.ndarray, np.ndarray]:
        """Standard errors on the scale of the link, and degrees of freedom."""
        model = self._unknowns.model
        rows = combinations(self._working, model, targets)

        def at(ratios: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            equations = Henderson.at(self._unknowns, ratios)
            new = new_level_variances(model, targets, ratios)
            return new + equations.forms(rows, rows), model.unit * (rows @ equations.effects)

        return propagated(self.design, at, self._ratios, self._directions)

    @cached_property
    def _working(self) -> Design:
        design, link = self.design, self.family.link
        predictor = link.clipped(Targets.fitted(design, True).predictor(self.estimates))
        mean, slope = link.mean(predictor), link.slope(predictor)
        weights = slope**2 / self.family.variance(mean)
        weights = design.trials * np.maximum(weights, _LIGHTEST * weights.max())
        response = predictor + (design.response / design.trials - mean) / slope
        return replace(design, response=response, errors=replace(design.errors, weights=weights))

    @cached_property
    def _unknowns(self) -> Unknowns:
        return Unknowns(mixed_model(self._working))

    @cached_property
    def _ratios(self) -> np.ndarray:
        """Just inside their range, so that no step leaves it."""
        model = self._unknowns.model
        found, sizes = model.ratios_of(self.estimates.covariances), model.reduction.sizes
        for place, size in zip(places(sizes), sizes, strict=True):
            found[place] += size * STEP * pack(np.eye(size)) * (1 + found[place])
        return found

    @cached_property
    def _directions(self) -> np.ndarray:
        """The ratios' independent errors, from the working model's expected information."""
        information = -log_determinant(self._unknowns.model.solve(self._ratios)).hessian[0] / 2
        scale = np.where(information.diagonal() > 0, information.diagonal(), np.inf) ** -0.5
        inverse = np.linalg.pinv(information * np.outer(scale, scale), _FLAT, hermitian=True)
        return covariance_root(inverse).T * scale


@dataclass(frozen=True, eq=False)
class NewCounts:
    """Counts of the `family`, whose predictors are normal with these centres and errors."""

    family: Discrete
    centres: np.ndarray
    errors: np.ndarray
    trials: np.ndarray

    def quantiles(self, chance: float) -> np.ndarray:
        """The least counts at which the distribution function reaches the chance."""
        found = np.full(len(self.centres), np.nan)
        usable = np.flatnonzero(np.isfinite(self.errors) & (self.trials > 0))
        for start in range(0, len(usable), _CHUNK):
            rows = usable[start : start + _CHUNK]
            found[rows] = self._search(rows, chance)
        return np.where(found >= _LARGEST_COUNT, np.inf, found)

    def at_most(self, rows: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """The chance that the predictor is below a random threshold, which each count has.

        The quadrature runs over the narrower of the two, since the other is then smooth in it.
        """
        nodes, weights = special.roots_hermitenorm(_NODES)
        family, trials = self.family, self.trials[rows]
        centres, errors = self.centres[rows, None], self.errors[rows, None]
        pairs, codes = np.unique(counts + 1j * trials, return_inverse=True)
        with np.errstate(divide="ignore", invalid="ignore"):
            means = family.mean_at(pairs.real[:, None], special.ndtr(nodes), pairs.imag[:, None])
            thresholds = family.link.predictor(means)
            middle = slice(_NODES // 2 - 1, _NODES // 2 + 1)
            widths = np.abs(np.diff(thresholds[:, middle]) / np.diff(nodes[middle]))[:, 0]
        wide, found = errors[:, 0] > widths[codes], np.empty((len(rows), _NODES))
        found[wide] = special.ndtr((thresholds[codes[wide]] - centres[wide]) / errors[wide])
        means = family.link.mean(centres[~wide] + errors[~wide] * nodes)
        found[~wide] = family.at_most(counts[~wide, None], means, trials[~wide, None])
        return found @ weights / weights.sum()

    def _search(self, rows: np.ndarray, chance: float) -> np.ndarray:
        """Steps that double from a first guess, and then halve the bracket."""
        family, trials, normal = self.family, self.trials[rows], special.ndtri(chance)
        mean = family.link.mean(self.centres[rows] + normal * self.errors[rows])
        low, high = np.full(len(rows), -1.0), np.minimum(trials * family.means[1], _LARGEST_COUNT)
        guess, step = np.round(trials * mean + normal), 1.0
        while len(left := np.flatnonzero(high - low > 1)):
            counts = np.clip(guess[left], low[left] + 1, high[left] - 1)
            enough = self.at_most(rows[left], counts) >= chance
            high[left[enough]], low[left[~enough]] = counts[enough], counts[~enough]
            reach = np.minimum(step, np.ceil((high - low)[left] / 2))
            guess[left], step = counts + np.where(enough, -reach, reach), 2 * step
        return high
