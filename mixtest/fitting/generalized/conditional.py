"""A fitted model at its conditional modes: the effects, and what the rows say given them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import solve_triangular

from mixtest.fitting.generalized.integrals.around_modes import AroundModes, Evaluator, root_of
from mixtest.fitting.generalized.integrals.rule import Rule
from mixtest.fitting.generalized.loops.arrays import Work
from mixtest.fitting.generalized.search import Optimum
from mixtest.fitting.packing import places


@dataclass(frozen=True, eq=False)
class Conditional:
    """Whatever the fit's integral, these come from one evaluation by Laplace's method."""

    fit: Optimum

    @cached_property
    def effects(self) -> list[np.ndarray]:
        """Each component's modes, as factors by effects, in the data's units."""
        columns, modes = self._laplace.arrangement.columns, self._work.modes
        return [
            modes[own] * loading if len(loading) == 1 else modes[own] @ loading.T
            for own, loading in zip(columns, self._loadings, strict=True)
        ]

    @cached_property
    def mean(self) -> np.ndarray:
        """The predictor without the random terms: the offset, the fixed effects and the curves."""
        model = self.fit.model
        pairs = zip(model.components, self.effects, strict=True)
        curves = sum(part.spread(effects) for part, effects in pairs if part.smooth)
        return model.rows.offset + model.rows.fixed @ model.coefficients(self.fit.point) + curves

    @property
    def predictor(self) -> np.ndarray:
        return self._by_row(self._work.predictor)

    @cached_property
    def weights(self) -> np.ndarray:
        return self._by_row(self._work.terms[2])

    @property
    def leverages(self) -> np.ndarray:
        """The share of each row that the random effects and the curves fit."""
        return self._by_row(self._work.terms[2] * self._work.spread)

    def smooth_errors(self, root: np.ndarray) -> np.ndarray:
        """Given a root of the coefficients' covariance, one that has the smooths' effects too.

        The smooths are the factor's last columns. They follow the coefficients by -H^-1 A'W X.
        """
        pairs = zip(self.fit.model.components, self._loadings, strict=True)
        scales = [np.full(part.width, loading.item()) for part, loading in pairs if part.smooth]
        if not scales:
            return root
        scale, pattern, work = np.concatenate(scales), self._laplace.arrangement.pattern, self._work
        width, upper = len(scale), np.zeros((len(scale),) * 2)
        for j, head in enumerate(pattern.heads[-width:].tolist()):
            upper[j, j:] = work.factor[head : head + width - j]
        pulls = work.solved[len(work.solved) - len(root) :, -width:].T
        own = solve_triangular(upper, np.hstack([-pulls @ root, np.eye(width)]))
        return np.vstack([np.pad(root, [(0, 0), (0, width)]), scale[:, None] * own])

    @cached_property
    def _loadings(self) -> list[np.ndarray]:
        """From standard normal effects to those in the data's units."""
        model = self.fit.model
        whole = model.space.ratios(self.fit.point)
        spots = places([part.size for part in model.components])
        return [
            white @ root_of(whole[None, place], len(white))[0] * whole[place].any()
            for white, place in zip(model.whitenings, spots, strict=True)
        ]

    @cached_property
    def _laplace(self) -> AroundModes:
        model = self.fit.model
        found = model.likelihood.with_nodes(1)
        if not isinstance(found, AroundModes):
            found = model.likelihood_by(Rule(1))
        assert isinstance(found, AroundModes)
        return found

    @cached_property
    def _work(self) -> Work:
        model = self.fit.model
        evaluator = Evaluator(self._laplace, self.fit.response[None])
        if self._laplace is model.likelihood and isinstance(self.fit.descent.deviance, Evaluator):
            evaluator.modes[:] = self.fit.descent.deviance.modes
        informed = any(part.smooth for part in model.components)
        evaluator(model.space.ratios(self.fit.point[None]), np.zeros(1, int), 1e-7, informed)
        return evaluator.work

    def _by_row(self, values: np.ndarray) -> np.ndarray:
        order = self._laplace.arrangement.order
        return values if isinstance(order, slice) else values[..., np.argsort(order)]
