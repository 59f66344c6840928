"""Refusing errors whose parameters the data cannot tell from the model's other ones."""

import numpy as np

from mixtest.errors import MixtestError
from mixtest.fitting.errors.model import ErrorModel
from mixtest.fitting.gaussian.problem import Space
from mixtest.fitting.gaussian.reduced import Responses
from mixtest.fitting.gaussian.structured.layout import Layout
from mixtest.fitting.gaussian.structured.solution import StructuredSolution

_DEPENDENT = 1e-11
_RESIDUAL = "the residual variance"
_ADVICE = {
    "exchangeable": "A random intercept is the same model for a positive correlation.",
    "unstructured": "unstructured() already gives each visit its own variance and correlations.",
    "ar1": "The groups have too few different lags for so many parameters.",
    "arma": "The groups have too few different lags for so many parameters.",
}


def check_errors_identified(layout: Layout, errors: ErrorModel) -> None:
    """As `check_identified`, for the covariance's derivatives at an ordinary point."""
    gram, owners = _gram(layout, errors), [_RESIDUAL]
    owners += [part.label for part in layout.components for _ in part.parameters]
    series = errors.errors.series
    spread = errors.errors.spread.sources if errors.errors.spread else ()
    owners += [term.label for term in spread]
    owners += [series.term.label] * series.parameter_count if series else []
    lengths, first = gram.diagonal(), len(owners) - errors.size
    if len(idle := np.flatnonzero(~(lengths[first:] > 1e-3 * _DEPENDENT * lengths[0]))):
        raise MixtestError(
            f"{owners[first + idle[0]]} cannot be estimated: the fixed effects already fit what it "
            "describes, or no rows show it. Leave it out, or use fewer fixed effects."
        )
    scales = np.where(lengths > 0, lengths, 1) ** -0.5
    spectrum, axes = np.linalg.eigh(gram * np.outer(scales, scales))
    involved = np.linalg.norm(axes[:, spectrum < _DEPENDENT], axis=1) > 1e-3
    if not involved[first:].any():
        return
    names = list(dict.fromkeys(owners[j] for j in np.flatnonzero(involved)[::-1]))
    others = " and ".join([name for name in names[1:] if name != _RESIDUAL] or names[1:])
    own = series is not None and series.term.label in names
    reason = f"{_ADVICE[series.term.name]} " if series and own else ""
    if others in ("", _RESIDUAL):
        raise MixtestError(
            f"{names[0]} cannot be estimated: the rows or lags are too few, or the fixed effects "
            "already fit what it describes. Use a simpler structure, or fewer fixed effects."
        )
    raise MixtestError(f"{names[0]} cannot be told apart from {others}. {reason}Leave one out.")


def _gram(layout: Layout, errors: ErrorModel) -> np.ndarray:
    """That of arbitrary vectors' images under V and its derivatives, in the metric of P."""
    ratios = Space.of(layout).identity
    ratios[len(ratios) - errors.size :] = errors.ordinary
    slopes = np.ones(len(ratios) + 1)
    slopes[len(slopes) - errors.size :] = errors.links(errors.ordinary[None])[0]
    rows = layout.places[-1].stop
    count = 1 if rows > 30 * len(ratios) ** 2 else 3 + int(np.sqrt(2 * len(ratios)) * (rows < 200))
    probes = np.random.default_rng(0).standard_normal((rows, count))
    responses = Responses(probes, np.empty((0, count)), np.zeros(count))
    local = StructuredSolution(layout, np.tile(ratios, (count, 1)), responses).sum_of_squares()
    forms = -local.gradient.sum(axis=0)[None]
    gram = np.block([[local.value.sum(), forms], [forms.T, local.hessian.sum(axis=0) / 2]])
    return gram * np.outer(slopes, slopes)
