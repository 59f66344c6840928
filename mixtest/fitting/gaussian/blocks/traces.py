"""The blocks' share of the likelihood's traces: the hot loop of a bootstrap.

With A_a = V_b^-1 Phi_a and L = V_b^-1 T S T' in each block, the block adds tr(A_a (I - L)) to
tr(P V_a) and tr(A_a A_b (I - 2 L)) to tr(P V_a P V_b). The rest needs A_a V_b^-1.
"""

import numpy as np

from mixtest.compiled import compiled
from mixtest.fitting.gaussian.blocks.stacks import SMALL, product

# With fewer problems NumPy's passes over whole stacks are as fast, and nothing needs compiling.
_COMPILED_FROM = 100


def block_traces(
    shape: np.ndarray, precision: np.ndarray, share: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For one stack of Phi, V_b^-1 and T S T': the two sums by problem, and A_a V_b^-1."""
    parameters, size, count = len(shape), shape.shape[1], precision.shape[-1]
    if count < _COMPILED_FROM or not 1 < size <= SMALL:
        return plain_block_traces(shape, precision, share)
    traces, pairs = np.zeros((parameters, count)), np.zeros((parameters, parameters, count))
    sandwiches = np.zeros((parameters, *precision.shape))
    work = np.empty((2 * parameters, size, size, count))
    arrays = map(np.ascontiguousarray, (shape, precision, share))
    compiled(fused_block_traces)(*arrays, traces, pairs, sandwiches, work)
    return traces.T, pairs.transpose(2, 0, 1), sandwiches


def plain_block_traces(
    shape: np.ndarray, precision: np.ndarray, share: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    relative = product(precision, shape[..., None])
    sandwiches = product(relative, precision)
    leverage = product(sandwiches, share)
    traces = np.einsum("aiimb->ba", relative) - np.einsum("aiimb->ba", leverage)
    leverage *= -2
    leverage += relative
    return traces, np.einsum("aijmb,cjimb->bac", relative, leverage), sandwiches


def fused_block_traces(
    shape: np.ndarray,
    precision: np.ndarray,
    share: np.ndarray,
    traces: np.ndarray,
    pairs: np.ndarray,
    sandwiches: np.ndarray,
    work: np.ndarray,
) -> None:
    """The same, a block at a time. Problems are the innermost loop, which runs on vector units."""
    parameters, size, _, blocks = shape.shape
    count = precision.shape[3]
    for m in range(blocks):
        work[:] = 0
        for a in range(parameters):
            relative, leverage = work[a], work[parameters + a]
            for i, j, k in np.ndindex(size, size, size):
                entry = shape[a, j, k, m]
                for b in range(count):
                    relative[i, k, b] += precision[i, j, m, b] * entry
            for i, j, k in np.ndindex(size, size, size):
                for b in range(count):
                    sandwiches[a, i, k, m, b] += relative[i, j, b] * precision[j, k, m, b]
            for i, j, k in np.ndindex(size, size, size):
                for b in range(count):
                    leverage[i, k, b] += sandwiches[a, i, j, m, b] * share[j, k, m, b]
            for i in range(size):
                for b in range(count):
                    traces[a, b] += relative[i, i, b] - leverage[i, i, b]
        for a, c, i, j in np.ndindex(parameters, parameters, size, size):
            for b in range(count):
                other = work[c, j, i, b] - 2 * work[parameters + c, j, i, b]
                pairs[a, c, b] += work[a, i, j, b] * other
