"""Choosing a method for a hypothesis, and running it to one row of the table."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from mixtest.errors import MixtestError, suggestion
from mixtest.fitting.kernel.trial.layout import read_trial
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.wording import common_error_notes, in_words, marginality_notes
from mixtest.methods.base import Evidence, Method, UntestableError
from mixtest.methods.checks.cross.rule import LEVEL, CrossCheck
from mixtest.methods.checks.normality import Departure
from mixtest.methods.checks.registry import checked_notes
from mixtest.methods.gqlr.refusals import check_overlap
from mixtest.methods.likelihood.base import one_variance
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


class Outcome(NamedTuple):
    """A test's row, and how its own fit found the data not to be normal."""

    hypothesis: Hypothesis
    row: Row
    departure: str | None = None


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
    objection = objection_of(method, hypothesis)
    if objection is not None:
        able = [name for name, other in METHODS.items() if not objection_of(other(), hypothesis)]
        others = f"Methods that can: {', '.join(able)}." if able else "No other method can."
        raise UntestableError(f"Cannot test {hypothesis.term}: {method.name} {objection}. {others}")
    return method


def objection_of(method: Method, hypothesis: Hypothesis) -> str | None:
    """Why the method cannot test the hypothesis, as a clause that follows its name."""
    for term in hypothesis.full.formula.errors:
        if not isinstance(term, method._error_terms):
            return f"cannot allow for {term.label}"
    if not method._takes_ties:
        if label := hypothesis.full.patterned:
            return f"cannot allow for {label}, whose covariances are tied to its variances"
        if hypothesis.restriction:
            return "tests variances that vanish, not variances or covariances that are tied"
    return method._objection(method._as_fitted(hypothesis))


def weigh(method: Method, hypothesis: Hypothesis, run: Run) -> Evidence:
    """The method's evidence, on a model that it accepts."""
    hypothesis = method._as_fitted(hypothesis)
    method._check_model(hypothesis)
    return method._evidence(hypothesis, run.child(0))


def outcome_of(
    method: Method, hypothesis: Hypothesis, run: Run, checks: CrossCheck | None
) -> Outcome:
    """Run the test, and with `checks` look at what it assumes."""
    evidence = weigh(method, hypothesis, run)
    if math.isnan(evidence.statistic):
        raise MixtestError(f"The {method.name} statistic for {hypothesis.term} is undefined here.")
    tail = method._tail(evidence, run.child(1))
    found = checked_notes(hypothesis, evidence) if checks else list(evidence.notes)
    if checks and tail.p_value <= LEVEL:
        found += checks.notes(hypothesis, evidence, run.child(2))
    notes = [
        *hypothesis.full.notes,
        *marginality_notes(hypothesis),
        *common_error_notes(hypothesis),
    ]
    notes += [*found, *tail.notes]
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
        " ".join(dict.fromkeys(note for note in notes if not isinstance(note, Departure))),
    )
    return Outcome(
        hypothesis, row, next((one for one in found if isinstance(one, Departure)), None)
    )


def _default(hypothesis: Hypothesis) -> str:
    if hypothesis.family.counted:
        return _default_for_counts(hypothesis)
    if hypothesis.variance is not None:
        return "elr"
    if hypothesis.fixed_count == 0:
        return "rlrt"
    return "f" if one_variance(hypothesis) else "lrt"


def _default_for_counts(hypothesis: Hypothesis) -> str:
    """The tests that fit no random effect, where they apply; else the likelihood ratio."""
    if not hypothesis.dropped_smooths:
        return "lrt" if objection_of(METHODS["sst"](), hypothesis) else "sst"
    method = METHODS["gqlr"]()
    if objection_of(method, hypothesis):
        return "lrt"
    try:
        check_overlap(read_trial(method._as_fitted(hypothesis).full, None))
    except MixtestError:
        return "lrt"
    return "gqlr"
