"""Digests of a scan's input, by which a folder knows its own scan."""

import hashlib
from collections.abc import Iterable

import numpy as np

from mixtest.matrices.design import Design
from mixtest.scans.markers.genotypes import Panel


def data_digest(design: Design, people: np.ndarray) -> str:
    """Of all numbers that the model takes from the table and the caller, and of the matching."""
    arrays = [people, design.target, design.offered.matrix]
    for smooth in design.smooths:
        degree = np.array([smooth.basis.polynomial_degree, smooth.basis.size])
        arrays += [smooth.t, smooth.weights, smooth.basis.knots, degree]
    for part in design.random:
        arrays += [part.codes, part.values]
        if part.root is not None:
            # A root is not unique, but the covariance's product with a vector is. Single precision
            # hides the rounding of the root.
            image = part.root @ (part.root.T @ (1.0 + np.arange(len(part.levels)) % 97))
            arrays.append(image.astype(np.float32))
    return _digest(np.ascontiguousarray(array, dtype="<f8").tobytes() for array in arrays)


def markers_digest(panel: Panel) -> str:
    """Of every genotype, and of the markers' names and places."""
    labels = ("\n".join(map(str, column.tolist())) for _, column in panel.markers.items())
    return _digest(text.encode() for text in (panel.genotypes.digest(), *labels))


def _digest(parts: Iterable[bytes]) -> str:
    found = hashlib.sha256()
    for part in parts:
        found.update(hashlib.sha256(part).digest())
    return found.hexdigest()
