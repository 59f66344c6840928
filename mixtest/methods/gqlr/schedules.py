"""What the test of equal curves says when its arms are seen at different times."""

import numpy as np
from scipy import sparse

from mixtest.fitting.kernel.trial.arrays import Trial
from mixtest.methods.gqlr.wild import Parts

# Schedules differ when lying in some stretch of time explains this share of an arm's indicator, as
# one visit in 25 does that only one arm has, and lies this many standard errors beyond chance.
_APART = 0.02
_BEYOND_CHANCE = 4.3
_BINS = 60
# The statistic is half a chi-square, so a bias of 1 matters even if chance made it, unless it is
# a slight share of the whole.
_LARGE = 1.0
_SLIGHT = 0.1

_WILD = (
    "The arms are seen at different times. There the test relies on the common curve being "
    "smooth, and can miss a difference or take a sharp bend for one: check the result on the "
    "visits that the arms share."
)
_OTHERS = (
    "The arms' visit times differ, and so does the smoother's bias in each. This reference does "
    "not allow for that, and can reject far too often or too seldom: use the default, "
    "reference='wild'."
)


def schedule_notes(trial: Trial, reference: str, parts: Parts) -> list[str]:
    """No reference can tell a bend that only one arm sees from a difference between the arms."""
    if reference == "wild":
        return [_WILD] if _schedules_differ(trial) else []
    biased = abs(parts.observed - parts.flat) > max(_LARGE, _SLIGHT * abs(parts.observed))
    return [_OTHERS] if biased or _schedules_differ(trial) else []


def _schedules_differ(trial: Trial) -> bool:
    """Whether an arm has too many or too few of the visits in any stretch of time.

    Stretches end at quantiles, so that visits hours apart count as those months apart do. Chance
    is that of dealing whole subjects to the arms.
    """
    _, cells, counts = np.unique(trial.t, return_inverse=True, return_counts=True)
    rows, subjects = len(cells), trial.subject_count
    bins = ((counts.cumsum() - counts / 2) * _BINS / rows).astype(int)[cells]
    visits = sparse.csr_array((np.ones(rows), (trial.subjects, bins)), (subjects, _BINS))
    first, last = np.triu_indices(_BINS)
    inside = (first <= np.arange(_BINS)[:, None]) & (np.arange(_BINS)[:, None] <= last)
    shares = np.bincount(bins, minlength=_BINS) @ inside / rows
    # Times these, a subject's counts give its visits in each stretch, beyond their usual share.
    stretches = (inside - shares)[:, (shares > 0) & (shares < 1)]
    shares = shares[(shares > 0) & (shares < 1)]
    squares = np.sum(stretches * ((visits.T @ visits) @ stretches), axis=0)
    for arm in range(trial.arm_count):
        members, part = trial.subject_arms == arm, np.mean(trial.arms == arm)
        excess = (members @ visits @ stretches) ** 2
        chance = members.var() * squares * subjects / (subjects - 1)
        whole = rows**2 * part * (1 - part) * shares * (1 - shares)
        if np.any((excess > _BEYOND_CHANCE**2 * chance) & (excess > _APART * whole)):
            return True
    return False
