"""Reading a design as a trial, and refusing what is not one."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mixtest.errors import MixtestError, listing
from mixtest.fitting.families import family_of
from mixtest.fitting.kernel.trial.arrays import Trial
from mixtest.fitting.kernel.trial.covariates import covariate_places
from mixtest.matrices.design import Design
from mixtest.matrices.random.components import Component
from mixtest.matrices.smooths.columns import Smooth
from mixtest.matrices.smooths.default_basis import cyclic_objection

_FEWEST_SUBJECTS = 3
_FEWEST_TIMES = 3
# An arm that misses more than this share of the time range, at either end, gets a note.
_SHORT = 0.15


@dataclass(frozen=True, eq=False)
class Layout:
    """A trial, and what its codes stand for.

    Attributes:
        smooth: The smooth that names the arms, or the only one.
        arms: The label of each arm.
        subject: The component whose levels are the subjects; None if each row is one.
        places: The covariates' places among the design's fixed columns.
    """

    trial: Trial
    smooth: Smooth
    arms: pd.Index
    subject: Component | None
    places: np.ndarray
    notes: tuple[str, ...]


def trial_objection(design: Design) -> str | None:
    """Why the model is not one curve, or a curve per arm, in independent subjects."""
    if design.family.has_theta:
        return f"does not take family={design.family.name!r}: 'poisson' serves any counts here"
    if reason := cyclic_objection(design):
        return reason
    by = [smooth for smooth in design.smooths if smooth.by is not None]
    variables = {smooth.term.variable for smooth in design.smooths}
    if len(variables) != 1 or len(by) > 1 or len(design.smooths) - len(by) > 1:
        return (
            "needs one smooth of time, as in s(t) + s(t, by=arm); other covariates may enter as "
            "x or bs(x, df=4)"
        )
    if by and by[0].levels is None and len(np.unique(by[0].weights)) > 2:
        return f"needs arms, but {by[0].label} has a numeric by=; C(...) makes its values groups"
    if any(part.root is not None for part in design.random):
        return "needs independent subjects, so it takes no known covariance between them"
    if design.random and _outermost(design.random) is None:
        return "needs independent subjects, so it takes no crossed random terms"
    return None


def read_trial(design: Design, link: str | None) -> Layout:
    """The layout of a design to which there is no objection."""
    smooth = max(design.smooths, key=lambda smooth: smooth.by is not None)
    count, notes = design.n_obs, []
    if smooth.by is None:
        arms, labels = np.zeros(count, dtype=int), pd.Index([""])
    elif smooth.levels is None:
        values, arms = np.unique(smooth.by, return_inverse=True)
        labels = pd.Index(values.astype(int) if (values % 1 == 0).all() else values)
    else:
        arms, labels = smooth.by.astype(int), smooth.levels
    subject = _outermost(design.random)
    if subject is None:
        notes.append(
            "No random term names the subjects, so each row counts as one. If subjects were "
            "seen more than once, add a term such as (1 | id)."
        )
    subjects = np.arange(count) if subject is None else subject.codes.astype(int)
    trial = Trial(
        family_of(design, link), smooth.t, arms, subjects, np.empty((count, 0)),
        design.response / design.trials, design.offset, design.trials, np.ones(count),
    )  # fmt: skip
    _check_subjects(trial, smooth, subject)
    notes += _check_arms(trial, smooth, labels)
    places = covariate_places(design, smooth, arms, subjects)
    covariates = design.fixed.matrix[:, places]
    trial = replace(trial, covariates=covariates - covariates.mean(axis=0))
    return Layout(trial, smooth, labels, subject, places, tuple(notes))


def _outermost(parts: tuple[Component, ...]) -> Component | None:
    """The grouping in which all others are nested."""
    if not parts:
        return None
    outer = min(parts, key=lambda part: len(part.levels))
    return None if any(_straddling(part.codes, outer.codes).size for part in parts) else outer


def _straddling(inner: np.ndarray, outer: np.ndarray) -> np.ndarray:
    """The inner groups that lie in more than one outer group."""
    one = np.empty(inner.max() + 1, dtype=outer.dtype)
    one[inner] = outer
    return np.unique(inner[one[inner] != outer])


def _check_subjects(trial: Trial, smooth: Smooth, subject: Component | None) -> None:
    changing = _straddling(trial.subjects, trial.arms)
    if subject is not None and changing.size:
        names = listing(np.array(subject.level_names)[changing], most=5)
        raise MixtestError(
            f"{smooth.label}: each subject must stay in one arm, but these levels of "
            f"{subject.group} change arm: {names}. If each arm numbers its subjects afresh, group "
            "by arm:id. For a cross-over or several centres, use the method 'f' or 'reml'."
        )


def _check_arms(trial: Trial, smooth: Smooth, labels: pd.Index) -> list[str]:
    time, sizes, ranges = smooth.term.variable.label, np.bincount(trial.subject_arms), []
    for arm, label in enumerate(labels):
        times = np.unique(trial.t[trial.arms == arm])
        name = f"the arm {label}" if len(labels) > 1 else "the curve"
        for found, least, what in (
            (sizes[arm], _FEWEST_SUBJECTS, "subjects"),
            (len(times), _FEWEST_TIMES, f"distinct times ({time})"),
        ):
            if found < least:
                raise MixtestError(
                    f"{smooth.label}: {name} has too few {what}: {found}, and needs at least "
                    f"{least}. Leave the arm out, or merge it with another."
                )
        ranges.append((times[0], times[-1]))
    starts, ends = np.array(ranges).T
    slack = _SHORT * (ends.max() - starts.min())
    short = np.flatnonzero((starts > starts.min() + slack) | (ends < ends.max() - slack))
    if not short.size:
        return []
    spans = listing(f"{labels[arm]} covers {starts[arm]:.4g} to {ends[arm]:.4g}" for arm in short)
    return [
        f"The arms' time ranges differ ({time}: {spans}, of {starts.min():.4g} to "
        f"{ends.max():.4g}): arms are compared only where they overlap."
    ]
