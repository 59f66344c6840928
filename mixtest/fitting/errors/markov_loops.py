"""The compiled recursions of working correlations.

A subject's errors are a Markov process plus independent noise, so the Kalman filter factors their
correlation matrix as L L' in one pass over the rows, in the `order` of subjects and times.
"""

import numpy as np

from mixtest.compiled import compiled


@compiled
def filter_steps(decays: np.ndarray, share: float) -> np.ndarray:
    """Each row's decay from the last, its innovation's standard deviation, and its gain.

    A decay of 0 starts a subject. The deviation is NaN if the matrix is not positive definite.
    """
    steps, uncertainty = np.empty((len(decays), 3)), 0.0
    for row, decay in enumerate(decays):
        uncertainty = decay * decay * uncertainty + (1 - decay * decay) * share
        variance = uncertainty + (1 - share)
        if not variance > 1e-12:
            steps[:] = np.nan
            break
        steps[row] = decay, np.sqrt(variance), uncertainty / variance
        uncertainty *= (1 - share) / variance
    return steps


@compiled
def forward(steps: np.ndarray, order: np.ndarray, values: np.ndarray, whiten: bool) -> np.ndarray:
    """The inverse of L times the values, or else L times them."""
    result, state = np.empty_like(values), np.zeros(values.shape[1])
    for place, row in enumerate(order):
        decay, spread, gain = steps[place]
        for column in range(values.shape[1]):
            expected = decay * state[column]
            surprise = values[row, column] - expected if whiten else values[row, column] * spread
            result[row, column] = surprise / spread if whiten else expected + surprise
            state[column] = expected + gain * surprise
    return result


@compiled
def backward(steps: np.ndarray, order: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The inverse of L' times the values."""
    result, state = np.empty_like(values), np.zeros(values.shape[1])
    for place in range(len(order) - 1, -1, -1):
        decay, spread, gain = steps[place]
        for column in range(values.shape[1]):
            total = values[order[place], column] / spread + gain * state[column]
            result[order[place], column] = total
            state[column] = decay * (state[column] - total)
    return result
