"""What the test of equal curves says when signs cannot imitate the subjects' skewness."""

import numpy as np

from mixtest.fitting.kernel.trial.arrays import Trial

# A contrast with the skewness g adds about g^2 / 4 to a size of .05. The limit is low because
# samples understate skewness.
_SKEWED = 0.06
# The subjects' skewness must lie this many standard errors from 0, lest normal data get the note.
_BEYOND_CHANCE = 2.0

_NOTE = (
    "The subjects' residuals are skewed, and the arms are too small or unequal for that to cancel. "
    "Flipping signs cannot imitate skewness, so p can be too small: read a p near the level as "
    "undecided."
)


def skewness_notes(working: Trial, residuals: np.ndarray) -> list[str]:
    subjects, contrast = _skewness(working, residuals)
    chance = np.sqrt(6 / working.subject_count)
    return [_NOTE] if abs(subjects) > _BEYOND_CHANCE * chance and contrast > _SKEWED else []


def _skewness(working: Trial, residuals: np.ndarray) -> tuple[float, float]:
    """That of the subjects' summed residuals, and the largest of an arm's level less the others'.

    The arms share one estimate, since the small arm of a false rejection is just the one whose
    sample lacks its long tail. In two arms of equal size and spread the contrast is symmetric.
    """
    arms, sizes = working.subject_arms, np.bincount(working.subject_arms)
    sums = np.bincount(working.subjects, working.weights * residuals)
    sums -= (np.bincount(arms, sums) / sizes)[arms]
    spreads = np.sqrt(np.bincount(arms, sums**2) / sizes)
    if spreads.min() <= 0:
        return 0.0, 0.0
    subjects = float(np.mean((sums / spreads[arms]) ** 3))
    totals = np.bincount(working.arms, working.weights)
    shares = np.where(np.eye(len(sizes)), 1 / totals, -1 / (totals.sum() - totals)[:, None])
    parts = shares * (spreads / spreads.max()) * totals.min()  # free of units, lest cubes overflow
    return subjects, float(np.abs(subjects * parts**3 @ sizes / (parts**2 @ sizes) ** 1.5).max())
