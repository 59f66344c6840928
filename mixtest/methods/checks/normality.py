"""Whether a fit's residuals and predicted effects are clearly not normal."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from mixtest.fitting.gaussian.blocks.covariances import flatten
from mixtest.fitting.gaussian.comparison import GaussianComparison
from mixtest.fitting.gaussian.model import MixedModel
from mixtest.fitting.gaussian.solution import Solution
from mixtest.fitting.sparsity import sparse_product
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.methods.checks.base import Check

# A departure must be both large and, in standard errors, beyond doubt.
_SKEWNESS = 1.0
_EXCESS_KURTOSIS = 1.5
_STANDARD_ERRORS = 5.0
_FEWEST = 20


class Departure(str):
    """A note on how the data are not normal, which a table gives in the same words in every row."""


class Normality(Check):
    reads = GaussianComparison

    def notes(self, hypothesis: Hypothesis, fitted: GaussianComparison) -> list[str]:
        found = departure(fitted.model, fitted.solution, fitted.residuals)
        return [Departure(found)] if found else []


def departure(model: MixedModel, solution: Solution, residuals: np.ndarray) -> str | None:
    """The first clear departure in words, or None. `residuals` are the solution's, by row."""
    for name, values in _standardised(model, solution, residuals):
        if len(values) < _FEWEST or not values.std() > 0:
            continue
        scores = (values - values.mean()) / values.std()
        squares = scores**2
        skewness, kurtosis = np.mean(squares * scores), np.mean(squares**2) - 3
        if abs(skewness) > max(_SKEWNESS, _STANDARD_ERRORS * np.sqrt(6 / len(values))):
            return f"The {name} are not normal (skewness {skewness:.1f})"
        if kurtosis > max(_EXCESS_KURTOSIS, _STANDARD_ERRORS * np.sqrt(24 / len(values))):
            return f"The {name} are not normal (heavy tails, excess kurtosis {kurtosis:.1f})"
    return None


def _standardised(
    model: MixedModel, solution: Solution, residuals: np.ndarray
) -> Iterator[tuple[str, np.ndarray]]:
    """Py and each effect's Z'Py over their own spreads, which differ in unbalanced designs."""
    reduction, blocks = model.reduction, solution.model.blocks
    precision = blocks.matrix(flatten(solution.precisions, (0, 1))[:, 0])
    bases = sparse_product(reduction.effects, reduction.basis.T)
    variances = 1 - _forms(bases, sparse.eye_array(blocks.rows) - precision)
    yield "residuals", _divided(residuals, variances)
    terms = iter(solution.model.terms)
    dense = solution.projection.dense_information[0].diagonal()
    for part in reduction.components:
        if part in reduction.blocked:
            columns = part.matrix(part.whitened())
            scores, variances = (
                columns.T @ residuals,
                _forms(sparse_product(columns.T, bases), precision),
            )
        else:
            own = next(terms).columns
            scores, variances = solution.dense_residuals[0, own], dense[own]
        if not part.smooth:
            for pair in zip(
                np.split(scores, part.size), np.split(variances, part.size), strict=True
            ):
                yield f"predicted effects of {part.group}", _divided(*pair)


def _forms(rows: sparse.csr_array, matrix: sparse.csr_array) -> np.ndarray:
    """The diagonal of `rows @ matrix @ rows.T`."""
    return ((rows @ matrix) * rows).sum(axis=1)


def _divided(values: np.ndarray, variances: np.ndarray) -> np.ndarray:
    informative = variances > 1e-6 * variances.max()
    return values[informative] / np.sqrt(variances[informative])
