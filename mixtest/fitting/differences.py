"""Newton's method for an objective whose gradient is exact, and whose Hessian is only near."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag

from mixtest.fitting.newton import Local, Minimum, Objective, minimise
from mixtest.fitting.packing import pack, places, triangle

_STEP = 1e-5
_ROUGH_STEPS = 8


def minimise_roughly(
    objective: Objective, start: np.ndarray, sizes: Sequence[int], tolerance: float
) -> Minimum:
    """As `minimise`. Problems that are slow to settle go on with differences of the gradient.

    Such a step costs an evaluation for each parameter, so more parameters wait longer for it.
    """
    count = start.shape[1]
    found = minimise(objective, start, sizes, tolerance, _ROUGH_STEPS + 2 * count, rough=True)
    slow = np.flatnonzero(~found.converged & np.isfinite(found.value))
    if len(slow) == 0:
        return found
    directions = _directions(sizes, count)

    def differenced(points: np.ndarray, which: np.ndarray) -> Local:
        lengths = np.full(points.shape, _STEP)
        for place in places(sizes):
            lengths[:, place] *= 1 + np.abs(points[:, place]).max(axis=1, keepdims=True)
        around = points[:, None] + np.pad(
            lengths[:, :, None] * directions, [(0, 0), (1, 0), (0, 0)]
        )
        local = objective(around.reshape(-1, count), slow[which].repeat(count + 1))
        gradients = local.gradient.reshape(around.shape)
        changes = (gradients[:, 1:] - gradients[:, :1]) / lengths[:, :, None]
        hessian = np.linalg.inv(directions) @ changes
        return Local(local.value[:: count + 1], gradients[:, 0], (hessian + hessian.mT) / 2)

    further = minimise(differenced, found.point[slow], sizes, tolerance, 40, rough=True)
    found.point[slow], found.value[slow] = further.point, further.value
    found.converged[slow] = further.converged
    return found


def _directions(sizes: Sequence[int], count: int) -> np.ndarray:
    """A basis, as rows, of steps that keep every matrix positive semi-definite."""
    blocks = []
    for size in sizes:
        i, j = triangle(size)
        vectors = np.maximum(np.eye(size)[i], np.eye(size)[j])
        blocks.append(pack(vectors[:, :, None] * vectors[:, None]))
    return block_diag(*blocks, np.eye(count - sum(map(len, blocks))))
