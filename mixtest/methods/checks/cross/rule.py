"""Which repeats a rejection gets, and what its note says when one of them does not reject."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from mixtest.errors import listing
from mixtest.fitting.gaussian.comparison import NormalComparison
from mixtest.fitting.generalized.regression import GLMFit
from mixtest.fitting.generalized.soundness import overdispersion_advice
from mixtest.formula.terms import ErrorTerm, Spread
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.nesting.covariances import heritability_asked
from mixtest.methods.base import Evidence
from mixtest.methods.checks.cross.lines import (
    bent_curve,
    covariance_advice,
    uncorrelated_line_notes,
    with_covariance,
)
from mixtest.methods.checks.cross.off_diagonal import heavy_tails_p_value, overdispersed_p_value
from mixtest.methods.checks.cross.repeats import Repeats, by_the_method
from mixtest.methods.checks.cross.serial import serial_terms, with_nugget
from mixtest.methods.checks.cross.suspects import noun, spread_term, tested_slopes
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
            return uncorrelated_line_notes(hypothesis)
        # So is one of heritabilities, which are shares of the errors' variance too.
        if heritability_asked(hypothesis.null.formula):
            return []
        self._repeats = self._repeats or Repeats(hypothesis.full)
        return _Rejection(hypothesis, fitted, evidence.statistic, self._repeats, run).notes()


@dataclass(frozen=True, eq=False)
class _Rejection:
    """Each repeat is a method that yields a note if the finding does not survive it."""

    hypothesis: Hypothesis
    plain: NormalComparison
    statistic: float
    repeats: Repeats
    run: Run

    def notes(self) -> list[str]:
        """The first explanation that serves. With it in the formula, the others are looked at."""
        repeats = (
            (self._evident_spread, "unequal error variances"),
            (self._correlated_line, "a correlation of the intercept and the slope"),
            (self._serial, "serially correlated errors"),
            (self._hidden_spread, "unequal error variances"),
            (self._heavy_tails, "heavy tails"),
        )
        return _first(repeats)

    @cached_property
    def _spread_shows(self) -> bool:
        term = spread_term(self.hypothesis)
        return term is not None and self.repeats.needs_spread(self.plain, term)

    def _evident_spread(self) -> Iterator[str]:
        if self._spread_shows:
            yield from self._unequal()

    def _hidden_spread(self) -> Iterator[str]:
        """A false slope absorbs the spread that causes it."""
        if not self._spread_shows and any(tested_slopes(self.hypothesis)):
            yield from self._unequal()

    def _unequal(self) -> Iterator[str]:
        term = spread_term(self.hypothesis)
        if term is None or not self.repeats.spread_may_matter(self.plain, term, self.statistic):
            return
        if (p_value := self._p_value(term)) > LEVEL:
            names = listing(effect.label for effect in term.effects)
            yield f"With error variances that change with {names}, {self._advice(p_value, term)}"

    def _serial(self) -> Iterator[str]:
        for term in serial_terms(self.hypothesis):
            assert term.time is not None
            condition, p_value = f"If {term.time.label} is time", self._p_value(term)
            if p_value <= LEVEL and self.repeats.needs_nugget(self.plain, term):
                term = with_nugget(term)
                p_value = self._p_value(term)
            if p_value > LEVEL:
                yield f"{condition}: with serially correlated errors {self._advice(p_value, term)}"

    def _correlated_line(self) -> Iterator[str]:
        random = bent_curve(self.hypothesis)
        if random is None or self.hypothesis.restriction:
            yield from uncorrelated_line_notes(self.hypothesis)
            return
        p_value = by_the_method(with_covariance(self.plain.hypothesis), self.plain.kind, self.run)
        if p_value > LEVEL:
            yield (
                f"With each level's intercept and slope correlated, {_shown(p_value)}, so the data "
                f"do not tell this random curve from such lines. {covariance_advice(random)}"
            )

    def _heavy_tails(self) -> Iterator[str]:
        p_value = heavy_tails_p_value(self.hypothesis, self.plain, self.statistic, self.run)
        if p_value is not None and p_value > LEVEL:
            spreads = [
                t.label for t in self.hypothesis.full.formula.errors if isinstance(t, Spread)
            ]
            without = f" without {listing(spreads)}" if spreads else ""
            yield (
                f"Heavy tails or skew in the errors can look like this {noun(self.hypothesis)}: "
                f"a less powerful test that allows for them gives {_shown(p_value)}. "
                f'Compare method="robust"{without}.'
            )

    def _p_value(self, term: ErrorTerm) -> float:
        return self.repeats.p_value(self.plain, term, self.run)

    def _advice(self, p_value: float, term: ErrorTerm) -> str:
        return (
            f"{_shown(p_value)}, so the data do not tell this {noun(self.hypothesis)} from them. "
            f"Add {term.label}."
        )


def _overdispersion(hypothesis: Hypothesis, fitted: GLMFit, run: Run) -> Iterator[str]:
    p_value = overdispersed_p_value(hypothesis, fitted, run)
    if p_value is not None and p_value > LEVEL:
        yield (
            f"Allowing for overdispersion, {_shown(p_value)}, so the data do not tell this "
            f"{noun(hypothesis)} from rows that vary more than the family allows. "
            + overdispersion_advice(hypothesis.family)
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


def _shown(p_value: float) -> str:
    """With enough digits to show that it is above the level."""
    return f"p = {p_value:.{2 if p_value > 0.0505 else 4}g}"
