"""Dealing subjects into folds by their data alone, so that no label, order or seed has a say."""

import numpy as np

from mixtest.errors import MixtestError
from mixtest.fitting.kernel.trial.arrays import Trial
from mixtest.matrices.linear import span

# Computed keys are compared to this many digits, as their rounding follows the order of the rows.
_DIGITS = 7


def deal_folds(trial: Trial, count: int) -> np.ndarray:
    """Each row's fold. Subjects are sorted by their visits and responses, and dealt out in turn.

    That goes arm by arm, so no arm falls into a single fold. Subjects or arms that tie hold the
    same data, so their order changes nothing.
    """
    subjects = trial.subject_count
    if count > subjects:
        raise MixtestError(f"folds={count} is more than the {subjects} subjects. Use fewer folds.")
    ranks = _row_ranks(trial)
    ranks = ranks[np.lexsort((ranks, trial.subjects))]
    ends = np.cumsum(np.bincount(trial.subjects))
    records = [own.tolist() for own in np.split(ranks, ends[:-1])]
    rosters = [
        sorted(np.flatnonzero(trial.subject_arms == arm), key=records.__getitem__)
        for arm in range(trial.arm_count)
    ]
    rosters.sort(key=lambda roster: [records[subject] for subject in roster])
    dealt = np.empty(subjects, dtype=int)
    dealt[np.concatenate(rosters)] = np.arange(subjects) % count
    return dealt[trial.subjects]


def _row_ranks(trial: Trial) -> np.ndarray:
    """Ranks that only equal rows share.

    The leading keys are the same however the response and the covariates are coded; the columns
    themselves only break the ties that are left.
    """
    centred = trial.response - trial.response.mean()
    centred /= np.abs(centred).max() or 1.0
    explained = centred - span(trial.covariates).residual(centred)
    computed = np.abs([centred, explained]).round(_DIGITS)
    keys = [trial.t, *computed, trial.trials, trial.offset, trial.response, *trial.covariates.T]
    return np.unique(np.column_stack(keys), axis=0, return_inverse=True)[1].ravel()
