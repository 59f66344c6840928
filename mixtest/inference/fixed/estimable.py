"""Which combinations of the fixed columns the data can estimate."""

import numpy as np

from mixtest.errors import listing
from mixtest.matrices.design import Design

_ROUNDING = 1e-8


def obstacles(design: Design, rows: np.ndarray) -> np.ndarray:
    """For rows of the `offered` columns, which of the dropped ones keep each from an estimate."""
    span, dropped = design.span, _dropped(design)
    if not len(dropped):
        return np.zeros((len(rows), 0), dtype=bool)
    columns = design.offered.matrix[:, dropped]
    # In the orthonormal basis, whose rounding is that of each dropped column's length.
    turned = np.linalg.solve(span.triangle.T, rows[:, span.kept].T).T
    gaps = np.abs(rows[:, dropped] - turned @ (span.basis.T @ columns))
    sizes = np.outer(np.linalg.norm(turned, axis=1), np.linalg.norm(columns, axis=0))
    return gaps > _ROUNDING * (sizes + np.abs(columns).max(axis=0))


def reason(design: Design, found: np.ndarray) -> str:
    """A sentence on the `obstacles` that were found."""
    terms = (design.offered.sources[j].label for j in _dropped(design)[found.any(axis=0)])
    return f"The data has empty cells of {listing(dict.fromkeys(terms))}, or columns that repeat."


def _dropped(design: Design) -> np.ndarray:
    return np.delete(np.arange(len(design.offered.names)), design.span.kept)
