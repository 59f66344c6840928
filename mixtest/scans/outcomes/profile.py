"""One hypothesis for many outcomes: their local tests, and the law of the largest."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mixtest.errors import MixtestError, listing, warn
from mixtest.methods.elr.coefficients import CoefficientTest
from mixtest.methods.elr.model import LocalTests
from mixtest.methods.elr.variance import VarianceTest
from mixtest.nulls.chi_square import log_chi_square_tail
from mixtest.nulls.multipliers import closed_form, perturbed, share_reaching
from mixtest.workers import Run

Test = CoefficientTest | VarianceTest

_CHUNK_CELLS = 2_000_000
# A profile ratio takes an iteration of its own, so these are worth sharing among workers.
_CHUNK_PROFILES = 16


@dataclass(frozen=True, eq=False)
class Profile:
    """The table of the outcomes, with the values that the adjustment compares, and their draws.

    For elr `compared` holds the closed forms, and for rlrt the p-values' squared normal scores.
    `log10_p` stays finite where a p-value underflows.
    """

    table: pd.DataFrame
    log10_p: np.ndarray
    compared: np.ndarray
    draws: np.ndarray
    notes: tuple[str, ...]
    method: str = "elr"


def scan_profile(
    test: Test, names: Sequence[Any], outcomes: np.ndarray, multipliers: str, draws: int, run: Run
) -> Profile:
    """Test each column of `outcomes`, in which NaN is a missing value."""
    found = _local_tests(test, outcomes, run)
    tested = ~np.isnan(found.statistic)
    notes = [*test.notes, *gathered(names, found.notes, tested)]
    if not tested.all():
        reason = "constant, fitted exactly, or on too few rows to tell the model's terms apart"
        if not tested.any():
            raise MixtestError(f"No outcome can be tested: each is {reason}.")
        left_out = listing(name for name, kept in zip(names, tested, strict=True) if not kept)
        notes.append(f"Outcomes that are {reason} have no test: {left_out}.")
        warn(notes[-1])
    statistic = np.nan_to_num(found.statistic)
    log_p = log_chi_square_tail(statistic, found.terms.shape[2]) - np.log(2) * test.one_sided
    log_p = np.where(tested, np.where(statistic > 0, log_p, 0), np.nan)
    closed = closed_form(found.terms.sum(axis=1), test.one_sided) * (statistic > 0)
    simulated = perturbed(found.terms, test.one_sided, multipliers, draws, run)
    p_adjusted, bound = adjusted(closed, simulated, np.exp(log_p))
    notes += bound
    if isinstance(test, CoefficientTest):
        notes.append("Adjusted p-values and windows refer the ratios' closed forms to the draws.")
    columns = {
        "outcome": list(names),
        "estimate": found.estimate,
        "statistic": found.statistic,
        "p_value": np.exp(log_p),
        "p_adjusted": p_adjusted,
    }
    if found.ends is not None:
        columns |= {"lower": found.ends[:, 0], "upper": found.ends[:, 1]}
    return Profile(pd.DataFrame(columns), log_p / np.log(10), closed, simulated, tuple(notes))


def adjusted(
    compared: np.ndarray, draws: np.ndarray, p_values: np.ndarray
) -> tuple[np.ndarray, list[str]]:
    """The family-wise p-values, and a note if the least of them is only a bound."""
    reached, count = share_reaching(draws.max(axis=1), compared), len(draws)
    note = f"None of the {count:,} draws reached the largest statistic: p is an upper bound."
    # The two laws differ a little, but an adjustment must never lower a p-value.
    return np.maximum(reached, p_values), [note] if reached.min() == 1 / (count + 1) else []


def _local_tests(test: Test, outcomes: np.ndarray, run: Run) -> LocalTests:
    width = max(_CHUNK_CELLS // len(outcomes), 1)
    if isinstance(test, CoefficientTest):
        width = min(width, _CHUNK_PROFILES)
    chunks = [outcomes[:, at : at + width] for at in range(0, outcomes.shape[1], width)]
    parts = list(run.map(type(test).run, test, chunks, total=len(chunks), label="outcomes"))
    ends = [part.ends for part in parts if part.ends is not None]
    return LocalTests(
        np.concatenate([part.estimate for part in parts]),
        np.concatenate([part.statistic for part in parts]),
        np.concatenate([part.terms for part in parts]),
        [notes for part in parts for notes in part.notes],
        np.concatenate(ends) if ends else None,
    )


def gathered(names: Sequence[Any], notes: list[list[str]], tested: np.ndarray) -> list[str]:
    """Each distinct note once, with the outcomes that it is about."""
    about = defaultdict(list)
    for outcome in np.flatnonzero(tested).tolist():
        for note in notes[outcome]:
            about[note].append(names[outcome])
    return [
        note if len(some) == len(names) else f"For {listing(some, most=3)}: {note}"
        for note, some in about.items()
    ]
