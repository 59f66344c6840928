"""How a folder knows its own scan: by what the user gave, not by what is computed from it."""

import hashlib
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from mixtest.formula.expression import Expression
from mixtest.formula.terms import KnownCovariance, Pedigree
from mixtest.matrices.design import Design
from mixtest.matrices.evaluation.functions import Scope, look_up
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.random.components import Component
from mixtest.matrices.smooths.columns import Smooth
from mixtest.scans.markers.genotypes import Panel
from mixtest.scans.markers.terms import MARKER, with_marker

_ROUNDING = 1e-12
# These can tell 1 from True, which the digest of a column does not.
_SPELLING = ("hashed", "as.character", "str")


def identity_of(
    example: Hypothesis, scope: Scope, people: np.ndarray, panel: Panel, min_count: int
) -> dict[str, Any]:
    """The entries of `scan.json` that must agree. `people` are the rows' places in the panel."""
    design = example.full
    columns = sorted(item for item in design.rows.columns.items() if item[0] != MARKER)
    labels = ("\n".join(map(str, column.tolist())) for _, column in panel.markers.items())
    # A caller's function named weights gives the same label, so the formula does not tell. The
    # entry also keeps out every folder of version 1, whose digest does not cover weights.
    weighted = {} if design.errors.weights is None else {"weighted": True}
    return {
        "model": {
            "formula": design.formula.label,
            "null": example.null.formula.label,
            "bases": [smooth.basis.kind for smooth in design.smooths],
            "min_count": min_count,
            **weighted,
        },
        "data": _digest([people, *(part for _, column in columns for part in _values(column))]),
        "context": [total for array in _from_the_caller(design, scope) for total in _sums(array)],
        "markers": _digest([panel.genotypes.digest(), *labels]),
    }


def same_context(stored: list[Any], now: list[list[float]]) -> bool:
    """Whether two entries `context` differ by rounding at most."""
    return len(stored) == len(now) and all(
        np.shape(old) == (2,) and np.allclose(old, new, rtol=0, atol=_ROUNDING * new[1])
        for old, new in zip(stored, now, strict=True)
    )


def version_1_digest(design: Design, people: np.ndarray) -> str:
    """The entry `data` of format version 1, which follows the rounding of the model's matrices."""
    smooths = (array for smooth in design.smooths for array in _of_smooth(smooth))
    random = (array for part in design.random for array in _of_component(part, np.float32))
    return _digest([people, design.target, design.offered.matrix, *smooths, *random])


def _values(column: pd.Series) -> list[np.ndarray | str]:
    """A column in a form that its type of storage changes only where a formula could tell."""
    if column.dtype.kind in "iufb" and column.astype(float).abs().max() < 2**53:
        return [column.to_numpy(float) + 0.0]
    if column.dtype == object:
        column = column.map(lambda cell: cell if pd.api.types.is_hashable(cell) else str(cell))
    labels = column.astype("category").cat
    names = [str(level) for level in labels.categories]
    # as.numeric() reads text as the numbers that it spells, but categories as their places.
    if column.dtype == "category" and pd.to_numeric(pd.Series(names), "coerce").notna().any():
        return [labels.codes, *_values(labels.categories.to_series())]
    return [labels.codes, repr((column.dtype.kind == "O", names))]


def _from_the_caller(design: Design, scope: Scope) -> Iterator[np.ndarray]:
    """The numbers of each term that uses a name of the caller's, or one of `_SPELLING`."""

    def borrows(values: Iterable[Expression], options: Iterable[Expression] = ()) -> bool:
        # In a term the table's names come first, and in an option the caller's.
        names = [key[1:] for value in values for key in value.names()]
        names = [key for key in names if key in design.rows.constants]
        names += [key[1:] for option in options for key in option.names()]
        return any(
            name in _SPELLING or look_up(name, scope, called) is not look_up(name, {}, called)
            for name, called in names
        )

    formula, design = design.formula, with_marker(design, np.ones(design.n_obs))
    if borrows(filter(None, [formula.response, *(term.value for term in formula.offsets)])):
        yield design.target
    yield design.offered.of([term for term in formula.fixed if borrows(term.factors)]).matrix
    for smooth in design.smooths:
        if borrows(smooth.term.expressions(), dict(smooth.term.options).values()):
            yield from _of_smooth(smooth)
    for random in design.terms:
        given = isinstance(random.term.group, KnownCovariance | Pedigree)
        if given or borrows(random.term.expressions()):
            yield from (array for part in random.components for array in _of_component(part))
    weights = design.errors.weights
    if weights is not None and any(borrows(term.expressions()) for term in formula.errors):
        yield np.c_[weights, 1 / weights]  # the first sum alone would miss the lightest rows


def _of_smooth(smooth: Smooth) -> list[np.ndarray]:
    degree = np.array([smooth.basis.polynomial_degree, smooth.basis.size])
    if smooth.basis.period:
        degree = np.append(degree, smooth.basis.period)
    return [smooth.t, smooth.weights, smooth.basis.knots, degree]


def _of_component(part: Component, precision: type = np.float64) -> list[np.ndarray]:
    if part.root is None:
        return [part.codes, part.values]
    # A root is not unique, but the covariance's product with a vector is.
    image = part.root @ (part.root.T @ (1.0 + np.arange(len(part.levels)) % 97))
    return [part.codes, part.values, image.astype(precision)]


def _sums(array: np.ndarray) -> list[list[float]]:
    """For each column, a weighted sum and its scale. Unlike a digest, they survive rounding."""
    columns, weights = np.c_[array], np.cos(np.arange(len(array)))
    return np.c_[weights @ columns, np.abs(columns).sum(axis=0)].tolist()


def _digest(parts: Iterable[np.ndarray | str]) -> str:
    found = hashlib.sha256()
    for part in parts:
        content = part.encode() if isinstance(part, str) else np.asarray(part, "<f8").tobytes()
        found.update(hashlib.sha256(content).digest())
    return found.hexdigest()
