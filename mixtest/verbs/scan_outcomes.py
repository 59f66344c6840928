"""`scan_outcomes`: one term, tested for each of many outcomes."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from mixtest import limits
from mixtest.errors import MixtestError, check_choice
from mixtest.formula.parse import parse
from mixtest.formula.terms import Weights
from mixtest.matrices.data.frames import as_frame
from mixtest.matrices.data.measurements import measurements
from mixtest.matrices.errors.refusal import refuse_error_terms
from mixtest.matrices.evaluation.functions import Scope
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.identify import probe
from mixtest.matrices.wording import marginality_notes
from mixtest.methods.checks.cross.lines import uncorrelated_line_notes
from mixtest.methods.dispatch import Choice
from mixtest.methods.elr.coefficients import CoefficientTest
from mixtest.methods.elr.method import ELR, is_about_the_mean
from mixtest.methods.elr.variance import VarianceTest
from mixtest.nulls.multipliers import MULTIPLIERS
from mixtest.report.narrow_table import Table
from mixtest.results.outcome_scan import OutcomeScan
from mixtest.scans.outcomes.options import check_scannable, scan_method
from mixtest.scans.outcomes.profile import Test, scan_profile
from mixtest.scans.outcomes.rlrt.profile import rlrt_profile
from mixtest.verbs.question import Drop, ask, caller_scope
from mixtest.workers import Run, Seed

_DRAWS = 9_999
_STAND_IN = "the_scanned_outcome"


def scan_outcomes(
    formula: str,
    data: Any,
    *,
    outcomes: Iterable[Any],
    drop: Drop,
    variance: float | None = None,
    method: Choice = "elr",
    draws: int | None = None,
    multipliers: str = "sign",
    negative: str = "keep",
    level: float = 0.95,
    rng: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    context: Scope | None = None,
) -> OutcomeScan:
    """Test one variance, or fixed effects, for each of many outcomes, with family-wise control.

    Each outcome is tested on its own complete rows. For `elr`, random multipliers, one per cluster
    and shared by the outcomes, give the law of the largest statistic. For `rlrt`, the law of the
    smallest p-value is drawn at the outcomes' estimated correlations.

    Args:
        formula: The model without a left side, such as `"~ age + (1 | id)"`. Of the error terms
            it may have `weights()`, which all outcomes share.
        data: A pandas, polars or Arrow table, or a dict of columns.
        outcomes: The names of the outcomes' columns, in the order in which they are neighbours.
        drop: The term to test.
        variance: The value of the tested variance under the null; 0 by default, and for `rlrt`.
        method: `"elr"`, which assumes no distribution but needs many clusters, or `"rlrt"`, for
            one variance of normal outcomes; or their classes, with or without options.
        draws: The number of draws of the joint law; 9,999 by default.
        multipliers: For `elr`, `"sign"`, or the paper's `"normal"`, which rejects too rarely.
        negative: As for `ELR`.
        level: For `elr`, the coverage of a coefficient's pointwise intervals.
        rng: A seed or a NumPy generator.
        n_jobs: The number of workers. It does not change the result.
        progress: Whether to show a bar; by default, for long runs in a terminal or a notebook.
        context: Names for the formula, in place of the caller's variables.

    Returns:
        The global `.statistic` and `.p_value`, a `.table` of the outcomes, `.notes`,
        `.windows()` and `.plot()`.

    Examples:
        >>> import mixtest as mt
        >>> days = mt.datasets.activity_quantiles(mt.datasets.simulate_actigraphy(rng=1), count=4)
        >>> scan = mt.scan_outcomes(
        ...     "~ weekend + (1 | pair/twin)", days, outcomes=["q1", "q2", "q3"], drop="weekend",
        ...     draws=999, rng=1,
        ... )
        >>> scan.p_value, list(scan.table.columns)
        (0.001, ['outcome', 'estimate', 'statistic', 'p_value', 'p_adjusted', 'lower', 'upper'])
    """
    scope, run = caller_scope(context), Run.start(rng, n_jobs, progress)
    check_choice("multipliers", multipliers, MULTIPLIERS)
    level = limits.check_number("level", level, high=1)
    chosen = scan_method(method, draws, multipliers, negative, level)
    parsed = parse(formula, scope)
    if parsed.response is not None:
        raise MixtestError(
            "The outcomes stand for the left side, so start the formula with '~' and list them "
            "in outcomes=."
        )
    refuse_error_terms(parsed, "scan_outcomes", "Test each outcome with vctest.", Weights)
    if drop is None:
        raise MixtestError("Name the term to test with drop=.")
    frame = as_frame(data)
    hypothesis = ask(formula, frame, scope, drop=drop, variance=variance, response=False)
    design, count = hypothesis.full, chosen.draws or _DRAWS
    names, values = measurements(frame, outcomes, "outcomes", design.rows.positions)
    if used := [name for name in names if str(name) in design.rows.columns]:
        raise MixtestError(f"{used[0]} is both an outcome and in the formula. Leave out one.")
    if count * len(names) > limits.DENSE_CELLS:
        raise MixtestError(
            f"{count:,} draws of {len(names):,} outcomes are too many to keep. Use at most "
            f"draws={limits.DENSE_CELLS // len(names)}."
        )
    need = f"{count:,} draws of {len(names):,} outcomes would be kept"
    limits.check_memory(need, 3 * count * len(names), "Use fewer draws.")
    check_scannable(chosen, hypothesis)
    if isinstance(chosen, ELR):
        test: Test = (
            CoefficientTest.of(hypothesis.weighted, level)
            if is_about_the_mean(hypothesis)
            else VarianceTest.of(hypothesis.weighted, chosen.negative)
        )
        targets = values - design.offset[:, None]
        if (scales := design.weighted.scales) is not None:
            targets *= scales[:, None]
        profile = scan_profile(test, names, targets, multipliers, count, run)
    else:
        named = _named_in(f"{formula} {drop}", scope)
        on_rows = partial(_on_rows, formula, frame, named, drop, design.rows.positions)
        profile = rlrt_profile(hypothesis, on_rows, names, values, count, run)
    notes = [*design.notes, *marginality_notes(hypothesis), *profile.notes]
    notes += uncorrelated_line_notes(hypothesis)
    if multipliers == "normal":
        notes.append('multipliers="normal" is known to reject too rarely.')
    table = Table(profile.table.copy())
    statistic, p_value = float(table.statistic.max()), float(table.p_adjusted.min())
    n_obs = pd.Series((~np.isnan(values)).sum(axis=0), names, name="n_obs")
    return OutcomeScan(
        hypothesis.term, table, statistic, p_value, n_obs, tuple(notes), profile, level
    )


def _named_in(text: str, scope: Scope) -> Scope:
    """The caller's variables that the text may use. The others might not pickle for workers."""
    spellings = (r"\w+", r"[\w.]+", r"`([^`]*)`")
    words = {word for spelling in spellings for word in re.findall(spelling, text)}
    return {word: scope[word] for word in words if word in scope}


def _on_rows(
    formula: str,
    frame: pd.DataFrame,
    scope: Scope,
    drop: Drop,
    positions: np.ndarray,
    present: np.ndarray,
) -> Hypothesis:
    """The hypothesis that `vctest` has for an outcome with gaps, its knots and centres included."""
    response = np.full(len(frame), np.nan)
    response[positions[present]] = probe(int(present.sum()))
    names = {**scope, _STAND_IN: response}
    asked = ask(f"{_STAND_IN} ~ {formula.strip().removeprefix('~')}", frame, names, drop=drop)
    notes = tuple(note for note in asked.full.notes if _STAND_IN not in note)
    return replace(asked, full=replace(asked.full, notes=notes))
