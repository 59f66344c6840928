"""The outcomes' likelihood ratio tests, adjusted for their number and their correlations."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from mixtest import limits
from mixtest.errors import MixtestError, listing, warn
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.scans.outcomes.profile import Profile, adjusted, gathered
from mixtest.scans.outcomes.rlrt.joint import JointLaw, evidence
from mixtest.scans.outcomes.rlrt.local import LocalTest, OnRows, local_tests
from mixtest.workers import Run

# A correlation that rests on fewer values than this is too often large by chance.
_FEWEST_VALUES = 8


def rlrt_profile(
    hypothesis: Hypothesis,
    on_rows: OnRows,
    names: Sequence[Any],
    outcomes: np.ndarray,
    draws: int,
    run: Run,
) -> Profile:
    """Test each column of `outcomes`, in which NaN is a missing value."""
    advice = 'Scan fewer outcomes, or use method="elr".'
    limits.check_dense("The outcomes' correlations", len(names), len(names), advice)
    # This is the stream of vctest's p-value, so that an exact one comes out the same.
    tests = local_tests(hypothesis, on_rows, outcomes, run.child(1))
    notes = _failure_notes(names, tests) + _normality_notes(names, tests)
    notes += gathered(names, [list(test.notes) for test in tests], np.ones(len(tests), bool))
    # In the order of their names, so that the order of the list does not change the draws.
    tested = sorted(
        (j for j, one in enumerate(tests) if not one.failure), key=lambda j: str(names[j])
    )
    alone = sum(len(split.component.parameters) for split in hypothesis.splits) == 1
    law, apart = _joint_law([tests[j] for j in tested], alone)
    simulated = np.zeros((draws, len(tests)))
    simulated[:, tested] = law.sample(draws, run.child(2))
    log_p = np.array([test.log_p for test in tests])
    scores = evidence(np.array([test.log_pivot for test in tests]))
    p_adjusted, bound = adjusted(scores, simulated, np.exp(log_p))
    if apart and len(tested) > 1:
        notes.append(
            "The tests rest on too few effects to estimate their correlations for "
            f"{listing((names[j] for j in sorted(tested[at] for at in apart)), most=3)}, so those "
            "count as independent. If they are correlated, p_adjusted is too large."
        )
    columns = {
        "outcome": list(names),
        "estimate": [test.estimate for test in tests],
        "statistic": [test.statistic for test in tests],
        "p_value": np.exp(log_p),
        "p_adjusted": p_adjusted,
    }
    return Profile(
        pd.DataFrame(columns), log_p / np.log(10), scores, simulated, (*notes, *bound), "rlrt"
    )


def _joint_law(tests: list[LocalTest], alone: bool) -> tuple[JointLaw, list[int]]:
    """The law, and the outcomes that it takes as independent of all others."""
    degrees = np.array([test.degrees for test in tests])
    upper, lower = degrees.T
    total = upper + lower
    # The F's score has the kurtosis of a sum of this many equal squares.
    values = total if alone else total * upper * lower / (total**2 - 3 * upper * lower)
    patterns = {
        at: test.pattern / np.linalg.norm(test.pattern)
        for at, test in enumerate(tests)
        if test.pattern is not None and test.pattern.any() and values[at] >= _FEWEST_VALUES
    }
    correlation = np.eye(len(tests))
    if patterns:
        stacked = np.array(list(patterns.values()))
        correlation[np.ix_(list(patterns), list(patterns))] = stacked @ stacked.T
    apart = [at for at in range(len(tests)) if at not in patterns]
    return JointLaw.of(correlation, np.median(degrees, axis=0)), apart


def _failure_notes(names: Sequence[Any], tests: list[LocalTest]) -> list[str]:
    failed = np.array([test.failure is not None for test in tests])
    if failed.all():
        raise MixtestError(f"No outcome can be tested. For {names[0]}: {tests[0].failure}")
    notes = gathered(names, [[f"No test. {test.failure}"] for test in tests], failed)
    for note in notes:
        warn(note)
    return notes


def _normality_notes(names: Sequence[Any], tests: list[LocalTest]) -> list[str]:
    found = [
        (name, test.departure) for name, test in zip(names, tests, strict=True) if test.departure
    ]
    if not found:
        return []
    (name, words), others = found[0], listing(name for name, _ in found[1:])
    return [
        f"For {name}: {words}{f', and likewise for {others}' if others else ''}: rlrt assumes "
        'normality. method="elr" assumes no distribution.'
    ]
