"""Which repeats a rejection gets, and what its note says when one of them does not reject."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from mixtest.errors import listing
from mixtest.fitting.gaussian.comparison import NormalComparison
from mixtest.fitting.generalized.regression import GLMFit
from mixtest.formula.terms import ErrorTerm, Spread
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.methods.base import Evidence
from mixtest.methods.checks.cross.off_diagonal import heavy_tails_p_value, overdispersed_p_value
from mixtest.methods.checks.cross.repeats import Repeats, Terms
from mixtest.methods.checks.cross.suspects import (
    serial_terms,
    spread_term,
    tested_slopes,
    with_nugget,
)
from mixtest.workers import Run

LEVEL = 0.05


class CrossCheck:
    """One for each table, whose rows share much of the work."""

    def __init__(self) -> None:
        self._repeats: Repeats | None = None

    def notes(self, hypothesis: Hypothesis, evidence: Evidence, run: Run) -> list[str]:
        """For a test that has rejected. Nothing is said if every repeat rejects too."""
        fitted, run = evidence.fitted, run.alone()
        if isinstance(fitted, GLMFit):
            return _first([(partial(_overdispersion, hypothesis, fitted, run), "overdispersion")])
        # A test of the errors, or of a given ratio to them, is another question under other errors.
        if not isinstance(fitted, NormalComparison) or hypothesis.errors.count or hypothesis.ratio:
            return []
        self._repeats = self._repeats or Repeats(hypothesis.full)
        return _Rejection(hypothesis, fitted, evidence.statistic, self._repeats, run).notes()


@dataclass(eq=False)
class _Rejection:
    """`spread` is a term that the data call for, and that alone does not explain the finding."""

    hypothesis: Hypothesis
    plain: NormalComparison
    statistic: float
    repeats: Repeats
    run: Run
    spread: Spread | None = None

    def notes(self) -> list[str]:
        """The first explanation that serves. With it in the formula, the others are looked at."""
        repeats = (
            (self._evident_spread, "unequal error variances"),
            (self._serial, "serially correlated errors"),
            (self._hidden_spread, "unequal error variances"),
            (self._heavy_tails, "heavy tails"),
        )
        return _first(repeats)

    def _evident_spread(self) -> Iterator[str]:
        term = spread_term(self.hypothesis)
        if term is not None and self.repeats.needs_spread(self.plain, term):
            notes = self._unequal(term)
            self.spread = None if notes else term
            yield from notes

    def _hidden_spread(self) -> Iterator[str]:
        """A false slope absorbs the spread that causes it."""
        term = spread_term(self.hypothesis)
        if term is not None and self.spread is None and any(tested_slopes(self.hypothesis)):
            yield from self._unequal(term)

    def _unequal(self, term: Spread) -> list[str]:
        if not self.repeats.spread_may_matter(self.plain, term, self.statistic):
            return []
        p_value, names = self._p_value((term,)), listing(one.label for one in term.effects)
        note = f"With error variances that change with {names}, {self._advice(p_value, term)}"
        return [note] if p_value > LEVEL else []

    def _serial(self) -> Iterator[str]:
        for term in serial_terms(self.hypothesis):
            assert term.time is not None
            # Each of two faults can keep the finding alive while the other is allowed for.
            beside = (self.spread,) if self.spread else ()
            terms: Terms = (*beside, term)
            p_value = self._p_value(terms)
            if p_value <= LEVEL and self.repeats.needs_nugget(self.plain, terms):
                terms = (*beside, with_nugget(term))
                p_value = self._p_value(terms)
            if p_value > LEVEL:
                errors = "serially correlated errors" + " of unequal variance" * bool(beside)
                advice = self._advice(p_value, *terms[::-1])
                yield f"If {term.time.label} is time: with {errors} {advice}"

    def _heavy_tails(self) -> Iterator[str]:
        p_value = heavy_tails_p_value(self.hypothesis, self.plain, self.statistic, self.run)
        if p_value is not None and p_value > LEVEL:
            spreads = [
                t.label for t in self.hypothesis.full.formula.errors if isinstance(t, Spread)
            ]
            without = f" without {listing(spreads)}" if spreads else ""
            yield (
                f"Heavy tails or skew in the errors can look like this {_noun(self.hypothesis)}: "
                f"a less powerful test that allows for them gives {_shown(p_value)}. "
                f'Compare method="robust"{without}.'
            )

    def _p_value(self, terms: Terms) -> float:
        return self.repeats.p_value(self.plain, terms, self.run)

    def _advice(self, p_value: float, *terms: ErrorTerm) -> str:
        return (
            f"{_shown(p_value)}, so the data do not tell this {_noun(self.hypothesis)} from them. "
            f"Add {' + '.join(term.label for term in terms)}."
        )


def _overdispersion(hypothesis: Hypothesis, fitted: GLMFit, run: Run) -> Iterator[str]:
    p_value = overdispersed_p_value(hypothesis, fitted, run)
    if p_value is not None and p_value > LEVEL:
        yield (
            f"Allowing for overdispersion, {_shown(p_value)}, so the data do not tell this "
            f"{_noun(hypothesis)} from rows that vary more than the family allows."
        )


def _first(repeats: Iterable[tuple[Callable[[], Iterator[str]], str]]) -> list[str]:
    """Whatever goes wrong, the table stands. Silence means agreement, so a failure is told."""
    failed = []
    for repeat, fault in repeats:
        try:
            with warnings.catch_warnings(), np.errstate(all="ignore"):
                warnings.simplefilter("ignore")
                if notes := list(repeat()):
                    return notes
        except Exception:
            failed.append(fault)
    faults = " or ".join(dict.fromkeys(failed))
    return [f"This result could not be checked for {faults}."] if failed else []


def _noun(hypothesis: Hypothesis) -> str:
    splits = [split for split in hypothesis.random_splits if split.tested]
    if not splits:
        return "curve" if hypothesis.dropped_smooths else "effect"
    if not hypothesis.variance_count:
        return "covariance"
    dropped = [split.component.effects[j] for split in splits for j in split.dropped]
    return "term" if "Intercept" in dropped else "slope"


def _shown(p_value: float) -> str:
    """With enough digits to show that it is above the level."""
    return f"p = {p_value:.{2 if p_value > 0.0505 else 4}g}"
