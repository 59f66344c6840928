"""The score for the random effects of counts and yes/no outcomes, from the GLM alone."""

from dataclasses import dataclass

import numpy as np

from mixtest.fitting.generalized.regression import GLM
from mixtest.fitting.moments.quadratic_forms import QuadraticForms
from mixtest.nulls.cones import projected_length

# Discrete responses tie, and a tie must count although the fits have only this accuracy.
_TIE = 1e-6


@dataclass(frozen=True, eq=False)
class GLMScore:
    """Lin's (1997) score at a fitted GLM."""

    model: GLM
    coefficients: np.ndarray
    forms: QuadraticForms

    @property
    def work(self) -> float:
        """Roughly, the numbers that one draw handles."""
        effects = max(len(part.effects) for part in self.forms.components)
        return len(self.model.offset) * (len(self.coefficients) + effects * self.forms.count) / 2

    def scores(self, responses: np.ndarray, fitted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """U and its efficient information M, for rows of responses and of their coefficients.

        With d the diagonal of Q, and v, k3 and k4 the responses' cumulants:

            U_a = ((y - mu)'Q_a (y - mu) - d_a'v) / 2,   c_a = X'(d_a k3) / 2
            M_ab = tr(Q_a V Q_b V) / 2 + sum(d_a d_b k4) / 4 - c_a'(X'V X + penalty)^-1 c_b
        """
        model, diagonals = self.model, self.forms.diagonals
        mean, variance = model.moments(fitted)
        third, fourth = (variance * ratio for ratio in model.family.shape(mean / model.trials))
        scores = (self.forms.values((responses - mean).T) - variance @ diagonals) / 2
        shared = (diagonals.T * third[:, None, :]) @ model.columns / 2
        information = self.forms.weighted_products(variance.T) / 2
        information += (diagonals.T * fourth[:, None, :]) @ diagonals / 4
        information -= shared @ np.linalg.solve(model.information(variance), shared.mT)
        return scores, information

    def draw(self, floor: np.ndarray, generator: np.random.Generator, count: int) -> np.ndarray:
        """SST for responses from the fitted model. `floor` keeps a separated one's M invertible."""
        responses = self.model.simulate(self.coefficients, generator, count)
        fitted = self.model.fit(responses, self.coefficients)[0]
        failed = np.isnan(fitted).any(axis=1)
        fitted[failed] = self.coefficients
        scores, information = self.scores(responses, fitted)
        lengths = projected_length(scores, information + floor, self.forms.sizes)
        return np.where(failed, np.nan, lengths * (1 + _TIE))

    def visible_products(self) -> np.ndarray:
        """tr(Q_a Q_b) without the yes/no rows' own terms, whose variance their mean fixes."""
        own = self.forms.diagonals[self.model.family.has_trials & (self.model.trials == 1)]
        return self.forms.products - own.T @ own
