"""Whether a fit's residuals and predicted effects are clearly not normal."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from mixtest.fitting.gaussian.comparison import NormalComparison
from mixtest.fitting.gaussian.model import Model
from mixtest.fitting.gaussian.solution import Solution
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.methods.checks.base import Check, fit_key, once
from mixtest.methods.checks.standardised import standardised

# A departure must be both large and, in standard errors, beyond doubt.
_SKEWNESS = 1.0
_EXCESS_KURTOSIS = 1.5
_STANDARD_ERRORS = 5.0
# A test of equal variances leans on the kurtosis: this much raises its size to about .08.
_SLIGHT_KURTOSIS = 0.5
_FEWEST = 20


class Departure(str):
    """A note on how the data are not normal, which a table gives in the same words in every row."""


class Shape(NamedTuple):
    """Of some standardised values. The kurtosis is the excess; both are 0 for too few values."""

    name: str
    size: int
    skewness: float
    kurtosis: float

    @property
    def error(self) -> float:
        """The standard error of the skewness of normal values. The kurtosis has twice that."""
        return math.sqrt(6 / max(self.size, 1))


class Normality(Check):
    reads = NormalComparison

    def notes(self, hypothesis: Hypothesis, fitted: NormalComparison) -> list[str]:
        if found := _departure(shapes_of(fitted)):
            return [Departure(found)]
        shapes, ties = shapes_of(fitted), hypothesis.restriction
        for shape in shapes if ties else shapes[: hypothesis.errors.variances]:
            if shape.kurtosis > max(_SLIGHT_KURTOSIS, 6 * shape.error):
                return [
                    f"The {shape.name} have heavier tails than normal (excess kurtosis "
                    f"{shape.kurtosis:.1f}), with which a test of equal variances rejects too "
                    "often."
                ]
        return []


def departure(model: Model, solution: Solution, residuals: np.ndarray) -> str | None:
    """The first clear departure in words, or None. `residuals` are the solution's, by row."""
    return _departure(_shapes(model, solution, residuals))


def shapes_of(fitted: NormalComparison) -> list[Shape]:
    """Those of the full fit's residuals, and then of its predicted effects."""
    return once(
        fitted.hypothesis.full,
        ("shapes", fit_key(fitted)),
        lambda: list(_shapes(fitted.model, fitted.solution, fitted.residuals)),
    )


def _departure(shapes: Iterable[Shape]) -> str | None:
    for shape in shapes:
        name, _, skewness, kurtosis = shape
        if abs(skewness) > max(_SKEWNESS, _STANDARD_ERRORS * shape.error):
            return f"The {name} are not normal (skewness {skewness:.1f})"
        if kurtosis > max(_EXCESS_KURTOSIS, _STANDARD_ERRORS * 2 * shape.error):
            return f"The {name} are not normal (heavy tails, excess kurtosis {kurtosis:.1f})"
    return None


def _shapes(model: Model, solution: Solution, residuals: np.ndarray) -> Iterator[Shape]:
    for name, values in standardised(model, solution, residuals):
        skewness = kurtosis = 0.0
        if len(values) >= _FEWEST and values.std() > 0:
            scores = (values - values.mean()) / values.std()
            squares = scores**2
            skewness, kurtosis = float(np.mean(squares * scores)), float(np.mean(squares**2) - 3)
        yield Shape(name, len(values), skewness, kurtosis)
