"""Fits within the cut-off that a search from the best one would not find.

Correlated errors can stand in for a random term, so the region within the cut-off may have several
parts, or long arms that end where a variance is 0.
"""

from collections.abc import Iterator

import numpy as np

from mixtest.fitting.gaussian.model import Model
from mixtest.fitting.gaussian.problem import Space
from mixtest.fitting.gaussian.search import Optimum
from mixtest.fitting.gaussian.structured.model import StructuredModel
from mixtest.fitting.gaussian.structured.search import best_structured_fit, other_modes

_FAR_OUT = 4.0


def rival_fits(model: Model, best: Optimum, cut: float) -> list[np.ndarray]:
    """The ratios of the ML deviance's other modes, and of its fits without each random effect."""
    if not isinstance(model, StructuredModel) or model.errors.structure is None:
        return []
    found = other_modes(model.problem(restricted=False), model.response)
    fits = list(zip(found.value, found.point, strict=True))
    for space in _smaller_spaces(model):
        smaller = best_structured_fit(model.problem(False, space), model.response)
        fits.append((smaller.deviance, smaller.ratios))
    fits += [pair for _, ratios in [(0, best.ratios), *fits] for pair in _inward(model, ratios)]
    kept = [best.ratios]
    for deviance, ratios in fits:
        known = any(np.allclose(ratios, other, rtol=0.05, atol=0.05) for other in kept)
        if deviance < best.deviance + cut and not known:
            kept.append(ratios)
    return kept[1:]


def _inward(model: StructuredModel, ratios: np.ndarray) -> list[tuple[float, np.ndarray]]:
    """From the end of a correlation's range, where no slope leads back, some points inside it."""
    errors, point = model.errors, model.errors_of(ratios)
    assert errors.structure is not None
    if errors.structure.series.visits is not None or np.abs(point).max() < _FAR_OUT:
        return []
    values, middle = errors.values(np.array([point, errors.ordinary]))
    shares = np.array([[0.001], [0.01], [0.05]])
    points = np.tile(ratios, (len(shares), 1))
    points[:, -errors.size :] = errors.point_of(values + shares * (middle - values))
    deviances = model.problem(restricted=False).deviances(points, model.response)[:, 0]
    return list(zip(deviances, points, strict=True))


def _smaller_spaces(model: StructuredModel) -> Iterator[Space]:
    components = model.reduction.components
    for part in (part for part in components if not part.smooth):
        for effect in range(part.size):
            staying = [[j for j in range(c.size) if (c, j) != (part, effect)] for c in components]
            yield Space.of(model.packed, [[block] if block else [] for block in staying])
