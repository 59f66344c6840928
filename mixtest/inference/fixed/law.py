"""The sampling law of a fit's mean, in the units of the data."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from mixtest.fitting.degrees.rules import Covariance
from mixtest.fitting.degrees.sensitivity import covariance_at
from mixtest.fitting.estimates import Estimates
from mixtest.fitting.gaussian.estimation import model_of
from mixtest.matrices.design import Design


@dataclass(frozen=True, eq=False)
class MeanLaw:
    """For `coefficients` that are the fixed effects, and then the smooths' penalised effects.

    Their errors are `transform` times variables with the `covariance`, in which the digits are
    safe. Methods take linear combinations as rows, and pad those of the fixed effects alone.
    """

    coefficients: np.ndarray
    transform: np.ndarray
    covariance: Covariance

    @classmethod
    def normal(cls, coefficients: np.ndarray, root: np.ndarray) -> "MeanLaw":
        """From a root of a covariance that counts as known."""
        return cls(coefficients, root, Covariance.known(np.eye(root.shape[1])))

    @classmethod
    def of(cls, design: Design, estimates: Estimates, rule: str) -> "MeanLaw":
        curves = (effects[0] for effects in estimates.effects[: len(design.smooths)])
        coefficients = np.concatenate([estimates.fixed, *curves])
        if rule == "asymptotic":
            return cls.normal(coefficients, estimates.uncertainty)
        ratios, rank = estimates.ratios, design.span.rank
        assert ratios is not None
        model = model_of(design)
        covariance = covariance_at(model, model.problem(estimates.restricted), ratios, rule)
        spread = np.sqrt(estimates.residual_variance / model.at_origin(ratios))
        transform = np.diag(spread * model.reduction.scales[model.reduction.mean_columns])
        transform[:rank] = np.linalg.solve(design.weighted.span.triangle, transform[:rank])
        return cls(coefficients, transform, covariance)

    def estimates(self, rows: np.ndarray) -> np.ndarray:
        return rows @ self.coefficients[: rows.shape[1]]

    def errors(self, rows: np.ndarray) -> np.ndarray:
        return self.covariance.errors(self._turned(rows))

    def degrees(self, rows: np.ndarray) -> np.ndarray:
        return self.covariance.degrees(self._turned(rows))

    def joint(self, rows: np.ndarray) -> np.ndarray:
        """The rows' covariance matrix."""
        turned = self._turned(rows)
        return turned @ self.covariance.adjusted @ turned.T

    def f_test(self, rows: np.ndarray) -> tuple[float, float]:
        """The denominator's degrees of freedom and the F statistic, for "all rows are 0"."""
        degrees, scale = self.covariance.f_law(self._turned(rows))
        values = self.estimates(rows)
        return degrees, float(scale * values @ np.linalg.solve(self.joint(rows), values)) / len(
            rows
        )

    def _turned(self, rows: np.ndarray) -> np.ndarray:
        return rows @ self.transform[: rows.shape[1]]


def t_quantile(degrees: np.ndarray, outside: np.ndarray | float) -> np.ndarray:
    """What the size of a t variable exceeds with the chance `outside`."""
    finite = special.stdtrit(np.where(np.isinf(degrees), 1, degrees), outside / 2)
    return -np.where(np.isinf(degrees), special.ndtri(outside / 2), finite)


def t_tail(degrees: np.ndarray, statistics: np.ndarray) -> np.ndarray:
    """Two-sided p-values."""
    finite = special.stdtr(np.where(np.isinf(degrees), 1, degrees), -np.abs(statistics))
    return 2 * np.where(np.isinf(degrees), special.ndtr(-np.abs(statistics)), finite)
