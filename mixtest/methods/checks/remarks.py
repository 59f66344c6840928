"""What a table says once about its data, with the advice that works for each of its rows."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

from mixtest.errors import MixtestError, MixtestWarning
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.methods.base import Aside
from mixtest.methods.checks.registry import checked_notes
from mixtest.methods.dispatch import Outcome, Row, objection_of, weigh
from mixtest.methods.registry import METHODS
from mixtest.workers import Run

_DISTRIBUTION_FREE = ("sst", "elr", "gqlr", "robust")


def with_remarks(outcomes: Sequence[Outcome], run: Run) -> list[Row]:
    """The rows, of which those that found a departure all give it in the same words.

    Each test has its own fit, and so its own figure for what is one fact about the data.
    """
    doubtful = [outcome for outcome in outcomes if outcome.departure]
    if not doubtful:
        return [outcome.row for outcome in outcomes]
    *others, last = dict.fromkeys(outcome.row.method for outcome in doubtful)
    subject = f"{', '.join(others)} and {last} assume" if others else f"{last} assumes"
    remark = f"{doubtful[0].departure}: {subject} normality."
    hypotheses = dict.fromkeys(outcome.hypothesis for outcome in doubtful)
    advice = {hypothesis: _advice(hypothesis, run) for hypothesis in hypotheses}
    return [
        replace(row, note=f"{row.note} {remark} {advice[hypothesis]}".strip()) if departure else row
        for hypothesis, row, departure in outcomes
    ]


def _advice(hypothesis: Hypothesis, run: Run) -> str:
    able = [name for name in _DISTRIBUTION_FREE if _works(name, hypothesis, run.alone())]
    return f"Methods that assume no distribution: {', '.join(able)}." if able else ""


def _works(name: str, hypothesis: Hypothesis, run: Run) -> bool:
    """Whether the method gives a statistic here with no doubt of its own. Nothing is simulated."""
    method = METHODS[name]()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", MixtestWarning)
            if objection_of(method, hypothesis) is not None:
                return False
            notes = checked_notes(hypothesis, weigh(method, hypothesis, run))
            return all(isinstance(note, Aside) for note in notes)
    except MixtestError:
        return False
