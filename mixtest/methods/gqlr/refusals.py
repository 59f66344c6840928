"""What the test of equal curves refuses, and what it warns of."""

import numpy as np

from mixtest.errors import MixtestError, listing
from mixtest.fitting.kernel.trial.covariates import beyond_lines
from mixtest.fitting.kernel.trial.layout import Layout, trial_objection
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.linear import span
from mixtest.methods.gqlr.statistic import Comparison

_FEW_SUBJECTS = 10
# Squared Pearson residuals average about 1, and far less than this if every row is separated.
_SEPARATED = 1e-3
_EQUAL_CURVES = (
    "tests only whether the arms' curves are equal: s(t, by=arm) is dropped whole from a model "
    "with s(t), and all else stays"
)


def objection(hypothesis: Hypothesis) -> str | None:
    """Why the hypothesis is not that the arms share one curve."""
    full, null, dropped = hypothesis.full, hypothesis.null, hypothesis.dropped_smooths
    if len(dropped) != 1 or hypothesis.parameter_count != 1 or not dropped[0].deviation:
        return _EQUAL_CURVES
    smooth = dropped[0]
    if smooth.by is None or hypothesis.fixed_count == 0:
        return _EQUAL_CURVES
    if (reason := trial_objection(full)) is not None:
        return reason
    arms, columns = np.unique(smooth.by, return_inverse=True)[1], null.fixed.matrix
    by_arm, pooled = (
        beyond_lines(columns, smooth.t, groups).any(axis=0) for groups in (arms, 0 * arms)
    )
    if (telling := np.flatnonzero(pooled & ~by_arm)).size:
        names = listing(null.fixed.take(telling).names)
        return (
            f"needs a null with one curve for all arms, but {names} stays in it and is a function "
            "of time within arms; leave that out, or drop it too"
        )
    if span(np.hstack([columns, smooth.polynomial])).rank < full.span.rank:
        return _EQUAL_CURVES
    return None


def check_overlap(layout: Layout) -> None:
    """Refuse an arm that is never seen while another is."""
    trial = layout.trial
    times = [trial.t[trial.arms == arm] for arm in range(trial.arm_count)]
    starts, ends = np.array([(seen.min(), seen.max()) for seen in times]).T
    alone = ((starts[:, None] < ends) & (ends[:, None] > starts)).sum(axis=1) == 1
    if alone.any():
        raise MixtestError(
            f"{layout.smooth.label}: the time range of {listing(layout.arms[alone])} does not "
            "overlap that of any other arm, so there is nothing to compare it with. Leave it out."
        )


def size_notes(layout: Layout) -> list[str]:
    sizes = np.bincount(layout.trial.subject_arms)
    if sizes.min() >= _FEW_SUBJECTS:
        return []
    return [
        f"The arm {layout.arms[sizes.argmin()]} has only {sizes.min()} subjects: with fewer than "
        f"{_FEW_SUBJECTS} the level of the test is approximate."
    ]


def check_residuals(comparison: Comparison, response: np.ndarray) -> None:
    """Refuse a response that leaves no error: one fitted exactly, or separated in every row."""
    pooled, arms = comparison.standardised(response)
    if comparison.scaled and np.linalg.norm(arms) <= 1e-10 * np.linalg.norm(
        comparison.root * response
    ):
        raise MixtestError(
            "The arms' curves fit the response exactly, so there is no error to judge their "
            "differences by. Check the response column."
        )
    if not comparison.scaled and np.mean(pooled**2) < _SEPARATED:
        raise MixtestError(
            "Time and the covariates predict every outcome exactly, so nothing is left for the "
            "arms to explain. Leave out the covariate that separates the outcomes."
        )
