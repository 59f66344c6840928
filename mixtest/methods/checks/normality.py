"""Whether a fit's residuals and predicted effects are clearly not normal."""

import numpy as np

from mixtest.fitting.gaussian.comparison import NormalComparison
from mixtest.fitting.gaussian.model import Model
from mixtest.fitting.gaussian.solution import Solution
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.methods.checks.base import Check
from mixtest.methods.checks.standardised import standardised

# A departure must be both large and, in standard errors, beyond doubt.
_SKEWNESS = 1.0
_EXCESS_KURTOSIS = 1.5
_STANDARD_ERRORS = 5.0
# A test of the errors' variances leans on their kurtosis: this much raises its size to about .08.
_SLIGHT_KURTOSIS = 0.5
_FEWEST = 20


class Departure(str):
    """A note on how the data are not normal, which a table gives in the same words in every row."""


class Normality(Check):
    reads = NormalComparison

    def notes(self, hypothesis: Hypothesis, fitted: NormalComparison) -> list[str]:
        if found := departure(fitted.model, fitted.solution, fitted.residuals):
            return [Departure(found)]
        if not hypothesis.errors.variances:
            return []
        values = next(standardised(fitted.model, fitted.solution, fitted.residuals))[1]
        kurtosis = _shape(values)[1]
        if not kurtosis > max(_SLIGHT_KURTOSIS, 3 * np.sqrt(24 / max(len(values), 1))):
            return []
        return [
            f"The residuals have heavier tails than normal (excess kurtosis {kurtosis:.1f}), with "
            "which a test of equal variances rejects too often."
        ]


def departure(model: Model, solution: Solution, residuals: np.ndarray) -> str | None:
    """The first clear departure in words, or None. `residuals` are the solution's, by row."""
    for name, values in standardised(model, solution, residuals):
        (skewness, kurtosis), count = _shape(values), max(len(values), 1)
        if abs(skewness) > max(_SKEWNESS, _STANDARD_ERRORS * np.sqrt(6 / count)):
            return f"The {name} are not normal (skewness {skewness:.1f})"
        if kurtosis > max(_EXCESS_KURTOSIS, _STANDARD_ERRORS * np.sqrt(24 / count)):
            return f"The {name} are not normal (heavy tails, excess kurtosis {kurtosis:.1f})"
    return None


def _shape(values: np.ndarray) -> tuple[float, float]:
    """The skewness and the excess kurtosis, or zeros if there is too little to go by."""
    if len(values) < _FEWEST or not values.std() > 0:
        return 0.0, 0.0
    scores = (values - values.mean()) / values.std()
    squares = scores**2
    return float(np.mean(squares * scores)), float(np.mean(squares**2) - 3)
