"""Choosing a method for a hypothesis, and running it to one row of the table."""

import math
from dataclasses import dataclass

from mixtest.errors import MixtestError, suggestion
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.wording import in_words, marginality_notes
from mixtest.methods.base import Evidence, Method
from mixtest.methods.registry import METHODS
from mixtest.workers import Run

Choice = str | Method | type[Method]


@dataclass(frozen=True)
class Row:
    """One row of `vctest`'s table, in the order of its columns."""

    term: str
    hypothesis: str
    method: str
    estimate: float = math.nan
    statistic: float = math.nan
    p_value: float = math.nan
    p_error: float = math.nan
    log10_p: float = math.nan
    reference: str = ""
    n_obs: int = 0
    note: str = ""


def as_method(choice: Choice) -> Method | None:
    """The method that a name, class or instance stands for; None for "auto"."""
    if isinstance(choice, Method):
        return choice
    if isinstance(choice, type) and choice in METHODS.values():
        return choice()
    name = choice.lower() if isinstance(choice, str) else None
    if name == "auto":
        return None
    if name is None or name not in METHODS:
        raise MixtestError(
            f"There is no method {choice!r}. {suggestion(choice, ['auto', *METHODS])}"
        )
    return METHODS[name]()


def choose(method: Method | None, hypothesis: Hypothesis) -> Method:
    """The given or the default method, or an error that names the methods that would work."""
    method = method or METHODS[_default(hypothesis)]()
    objection = method._objection(hypothesis)
    if objection is not None:
        able = [name for name, other in METHODS.items() if other()._objection(hypothesis) is None]
        others = f"Methods that can: {', '.join(able)}." if able else "No other method can."
        raise MixtestError(f"Cannot test {hypothesis.term}: {method.name} {objection}. {others}")
    return method


def weigh(method: Method, hypothesis: Hypothesis, run: Run) -> Evidence:
    """The method's evidence, on a model that it accepts."""
    method._check_model(hypothesis)
    return method._evidence(hypothesis, run.child(0))


def row_of(method: Method, hypothesis: Hypothesis, run: Run) -> tuple[Row, str | None]:
    """Run the test. Beside its row comes how the data are not normal, if it assumes they are."""
    evidence = weigh(method, hypothesis, run)
    if math.isnan(evidence.statistic):
        raise MixtestError(f"The {method.name} statistic for {hypothesis.term} is undefined here.")
    tail = method._tail(evidence, run.child(1))
    notes = [*hypothesis.full.notes, *marginality_notes(hypothesis), *evidence.notes, *tail.notes]
    reference = evidence.law.description + (f", {tail.draws:,} draws" if tail.draws else "")
    row = Row(
        hypothesis.term,
        in_words(hypothesis),
        method.name,
        float(evidence.estimate),
        float(evidence.statistic),
        tail.p_value,
        tail.error,
        tail.log10_p,
        reference,
        hypothesis.full.n_obs,
        " ".join(dict.fromkeys(notes)),
    )
    return row, evidence.departure


def _default(hypothesis: Hypothesis) -> str:
    if hypothesis.family.counted:
        return "gqlr" if hypothesis.dropped_smooths else "sst"
    if hypothesis.variance is not None:
        return "elr"
    if hypothesis.fixed_count == 0:
        return "rlrt"
    return "f" if hypothesis.parameter_count == hypothesis.variance_count <= 1 else "lrt"
