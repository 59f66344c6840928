"""The scan over windows of neighbouring outcomes."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from mixtest.nulls.multipliers import share_reaching

THRESHOLDS = ("calibrated", "paper")


def scan_windows(
    observed: np.ndarray, draws: np.ndarray, lengths: Sequence[int], alpha: float, threshold: str
) -> pd.DataFrame:
    """A row per window: `start, length, statistic, score, p_adjusted, flagged`.

    A window's statistic is its largest, and its score is that less the mean of its draws, over
    their standard deviation. `p_adjusted` refers the score to each draw's largest score.
    """
    # The data are standardised together with the draws. If they were left out, their scores
    # would spread more widely than the draws' own, and too many windows would be flagged.
    maxima = np.vstack([observed, draws])
    largest = np.full(len(draws), -np.inf)
    parts = [np.empty((5, 0))]
    for length in range(1, min(max(lengths), len(observed)) + 1):
        if length > 1:
            maxima = np.maximum(maxima[:, :-1], maxima[:, 1:])
        if length in lengths:
            pooled = _standardised(maxima, maxima)
            largest = np.maximum(largest, pooled[1:].max(axis=1))
            score = _standardised(maxima[0], maxima[1:]) if threshold == "paper" else pooled[0]
            starts = np.arange(maxima.shape[1])
            parts.append(np.array([starts, 0 * starts + length, maxima[0], score, pooled[0]]))
    starts, sizes, statistic, score, pooled = np.hstack(parts)
    adjusted = np.where(statistic > 0, share_reaching(largest, pooled), 1.0)
    bar = math.sqrt(2 * math.log(max(len(score), 1)))
    return pd.DataFrame(
        {
            "start": starts.astype(int),
            "length": sizes.astype(int),
            "statistic": statistic,
            "score": score,
            "p_adjusted": adjusted,
            "flagged": score > bar if threshold == "paper" else adjusted <= alpha,
        }
    )


def with_local_tests(
    windows: pd.DataFrame, table: pd.DataFrame, alpha: float | None
) -> pd.DataFrame:
    """Windows of values that only stand for the table's tests, given those tests' statistics.

    No window gets a p-value below all of its outcomes' own. `alpha`, if any, flags them anew.
    """
    spans = [slice(at, at + size) for at, size in zip(windows.start, windows.length, strict=True)]
    statistic, p_value = table.statistic.fillna(0).to_numpy(), table.p_value.fillna(1).to_numpy()
    adjusted = np.maximum(windows.p_adjusted, [p_value[span].min() for span in spans])
    return windows.assign(
        statistic=np.array([statistic[span].max() for span in spans]),
        p_adjusted=adjusted,
        flagged=windows.flagged if alpha is None else adjusted <= alpha,
    )


def _standardised(values: np.ndarray, sample: np.ndarray) -> np.ndarray:
    spread = sample.std(axis=0, ddof=min(len(sample) - 1, 1))
    return (values - sample.mean(axis=0)) / np.where(spread > 0, spread, np.inf)
