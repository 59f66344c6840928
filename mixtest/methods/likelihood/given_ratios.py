"""Variance ratios that the user gives for the components that are not tested."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mixtest.errors import MixtestError, listing
from mixtest.formula.parse import standard_label
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.nesting.splits import Split
from mixtest.matrices.parameter_names import parameter_label

Nuisance = float | Sequence[Any] | np.ndarray | Mapping[str, Any]


def given_ratios(
    hypothesis: Hypothesis, nuisance: Nuisance, smooths_optional: bool = False
) -> dict[int, np.ndarray]:
    """The ratio matrix of each component that the null keeps a part of, by its place.

    `nuisance` is a value for each in turn, or a mapping from their labels. A value is a number, or
    for correlated effects a matrix.
    """
    staying = {place: split for place, split in enumerate(hypothesis.splits) if split.kept}
    names = [_names(split) for split in staying.values()]
    wanted = f"nuisance= needs a variance ratio for each of: {listing(own[0] for own in names)}"
    values: list[Any]
    if isinstance(nuisance, pd.Series) and nuisance.index.inferred_type == "string":
        nuisance = nuisance.to_dict()
    if isinstance(nuisance, Mapping):
        given = {standard_label(label): value for label, value in nuisance.items()}
        defaults = [
            0 if smooths_optional and s.component.smooth else None for s in staying.values()
        ]
        values = [
            given.pop(next((name for name in own if name in given), ""), default)
            for own, default in zip(names, defaults, strict=True)
        ]
        values += list(given.values())
    else:
        values = list(nuisance) if np.iterable(nuisance) else [nuisance]
        smooths = sum(split.component.smooth for split in staying.values())
        values = [0] * smooths * (
            smooths_optional and len(values) + smooths == len(staying)
        ) + values
    if len(values) != len(staying) or any(value is None for value in values):
        raise MixtestError(
            wanted + "." if staying else "nuisance= is given, but no other variance stays."
        )
    return {
        place: _matrix(split, own[0], value)
        for (place, split), own, value in zip(staying.items(), names, values, strict=True)
    }


def as_square(value: Any, effects: list[str]) -> np.ndarray | None:
    """A finite matrix with a row and a column for each effect, by label or in order; or None."""
    if isinstance(value, pd.DataFrame) and set(value.index) == set(value.columns) == set(effects):
        value = value.loc[effects, effects]
    try:
        matrix = np.atleast_2d(np.asarray(value, dtype=float))
    except (TypeError, ValueError):
        return None
    return matrix if matrix.shape == (len(effects),) * 2 and np.isfinite(matrix).all() else None


def _names(split: Split) -> list[str]:
    """The labels that a component answers to, the clearest first."""
    component = split.component
    single = [parameter_label(component, 0, 0)] if split.dropped.start == 1 else []
    return [*single, component.label, component.group]


def _matrix(split: Split, label: str, value: Any) -> np.ndarray:
    size = split.dropped.start
    given = as_square(value, list(split.component.effects[:size]))
    if (
        given is None
        or not np.allclose(given, given.T)
        or np.linalg.eigvalsh(given)[0] < -1e-10 * np.abs(given).max()
    ):
        needs = "a number of 0 or more" if size == 1 else f"a {size} by {size} covariance matrix"
        raise MixtestError(f"nuisance= for {label} must be {needs}, over the residual variance.")
    return np.pad(given, (0, len(split.dropped)))
