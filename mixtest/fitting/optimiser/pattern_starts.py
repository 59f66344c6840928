"""Further starts for a patterned matrix, which can have other modes at its edges."""

from collections.abc import Iterator, Sequence

import numpy as np

from mixtest.fitting.packing import pack, places, unpack
from mixtest.matrices.random.patterns import Pattern

_SMALL = 0.1  # of the largest standard deviation, or of 1
_INSIDE = 0.9


def other_starts(
    points: np.ndarray, sizes: Sequence[int]
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Some of the problems, and a start for each.

    An effect with no variance has no correlation either, so the other sign may hold a better mode.
    """
    for place, size in zip(places(sizes), sizes, strict=True):
        if not isinstance(size, Pattern):
            continue
        spreads = size.parts(unpack(points[:, place], size))[0]
        largest = np.maximum(spreads.max(axis=1), 1)
        which = np.flatnonzero(spreads.min(axis=1) < _SMALL * largest)
        ends = [1.0] if size.proportional else [_INSIDE, _INSIDE * size.least]
        for correlation in ends if len(which) else ():
            starts, raised = points[which], np.maximum(spreads, largest[:, None] / 2)[which]
            starts[:, place] = pack(size.matrices(raised, correlation))
            yield which, starts


def without_each_effect(point: np.ndarray, sizes: Sequence[int]) -> np.ndarray:
    """Rows near one point, in each of which one effect of a pattern has no variance."""
    found = np.zeros((0, len(point)))
    for place, size in zip(places(sizes), sizes, strict=True):
        if isinstance(size, Pattern):
            spreads = size.parts(unpack(point[place], size))[0]
            raised = np.maximum(spreads, _SMALL * max(spreads.max(), 1)) * (1 - np.eye(size))
            own = np.tile(point, (size, 1))
            own[:, place] = pack(size.matrices(raised, max(size.least, 0.0)))
            found = np.vstack([found, own])
    return found
