"""A hypothesis's two models with a further error term, fitted quickly from the test's own fits."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from mixtest.fitting.gaussian.comparison import NormalComparison
from mixtest.fitting.gaussian.structured.glance import Glance, Guess, Parts, comparable, guess_at
from mixtest.fitting.staying import Staying
from mixtest.matrices.errors.terms import Errors
from mixtest.matrices.linear import Span
from mixtest.matrices.random.components import Component

_LEAST_CORRELATION, _LARGEST_CORRELATION = 0.05, 0.9
_FIRST_NUGGET = 0.15
# Beyond this ratio in a first look, the full model's fit there is the better start.
_TELLING = 4.0
_EARLY = 8.0  # the tolerance of an unfinished fit


@dataclass(frozen=True, eq=False)
class Shared:
    """What a table's rows share for one set of errors.

    Attributes:
        errors: Without any weights, which the test's own matrices already have.
        sample: The rows of some groups, if the data are large enough to gain by a first look.
        fits: The full model's, by whether they are restricted, and to the sample.
    """

    errors: Errors
    sample: np.ndarray | None
    fits: dict[tuple[bool, bool], Glance] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Refits:
    """To the shared sample if `sampled`; else to all rows, perhaps after such a `look`."""

    plain: NormalComparison
    shared: Shared
    sampled: bool
    look: "Refits | None" = None

    def gain(self, tolerance: float) -> float:
        """The likelihood ratio."""
        null = self.null.refined(tolerance)
        return max(null.deviance - self._rival.refined(tolerance).deviance, 0.0)

    def early_gain(self, tolerance: float) -> float:
        """A bound for it, from a full fit that is far from finished."""
        return self.null.refined(tolerance).deviance - self._rival.refined(_EARLY).deviance - _EARLY

    def least_gain(self, tolerance: float) -> float:
        """On all rows, a bound for it: the full model is no worse with the errors than without."""
        if self.plain.kind == "F":
            return 0.0
        without = comparable(self.plain.full_fit.deviance, self.plain.model, self._restricted)
        return max(self.null.refined(tolerance).deviance - without, 0.0)

    @cached_property
    def null(self) -> Glance:
        hypothesis, series = self.plain.hypothesis, self.shared.errors.series
        parts = self._parts(self._staying.components, hypothesis.null.span)
        if self.look is not None:
            return Glance(parts, self._restricted, [self.look.null.guess])
        matrices, errors = self._from_plain(self.plain.null_fit.ratios)
        blocks = self._staying.lowered(matrices)
        search = False
        if series is not None and hypothesis.full.errors.series is None:
            errors[-series.parameter_count] = self._correlation()
            # There the likelihood often has several modes.
            search = series.nugget or not series.groups.any()
        return Glance(parts, self._restricted, [(blocks, errors)], search)

    def full(self, *guesses: Guess) -> Glance:
        """The shared fit. A new one starts from the best guess, or else from the test's own."""
        fits, full = self.shared.fits, self.plain.hypothesis.full
        if (key := (self._restricted, self.sampled)) not in fits:
            parts = self._parts(full.components, full.span)
            fits[key] = Glance(parts, self._restricted, guesses or [self._by_effects()])
        return fits[key]

    def null_point(self) -> Guess:
        """The null's fit, as the splits' matrices."""
        blocks, errors = self.null.guess
        return self._staying.raised(blocks), errors

    @cached_property
    def _staying(self) -> Staying:
        return Staying.of(self.plain.hypothesis, {})

    @cached_property
    def _rival(self) -> Glance:
        """The full fit, from either explanation of the data: the tested effects, or the errors."""
        if self.look is not None:
            telling = self.look.gain(np.inf) > _TELLING
            return self.full(self.look.full().guess if telling else self._by_errors())
        first, second = self._by_effects(), self._by_errors()
        between = [(one + other) / 2 for one, other in zip(first[0], second[0], strict=True)]
        return self.full(first, second, (between, second[1]))

    @property
    def _restricted(self) -> bool:
        return self.plain.kind == "RLRT"

    def _parts(self, components: Sequence[Component], fixed: Span) -> Parts:
        errors, rows = self.shared.errors, self.shared.sample
        parts = Parts(tuple(components), fixed, self.plain.hypothesis.full.target, errors)
        return parts.of_rows(rows) if self.sampled and rows is not None else parts

    def _by_effects(self) -> Guess:
        matrices, errors = self._from_plain(self.plain.full_fit.ratios)
        return self._in_own_bases(matrices), errors

    def _by_errors(self) -> Guess:
        matrices, errors = self.null_point()
        return self._in_own_bases(matrices), errors

    def _in_own_bases(self, matrices: list[np.ndarray]) -> list[np.ndarray]:
        """Each row of a table splits the effects in its own way, but they share the full fit."""
        hypothesis = self.plain.hypothesis
        turns = map(_turn, hypothesis.full.components, (s.component for s in hypothesis.splits))
        return [turn @ matrix @ turn.T for turn, matrix in zip(turns, matrices, strict=True)]

    def _from_plain(self, ratios: np.ndarray) -> Guess:
        """The splits' matrices at a fit of the test's own, with next to none of the new errors."""
        old, new = self.plain.hypothesis.full.errors, self.shared.errors
        matrices, values = guess_at(self.plain.model, ratios)
        names = old.spread.names if old.spread else ()
        known = dict(zip(names, values, strict=False))
        spread = [known.get(name, 0.0) for name in (new.spread.names if new.spread else ())]
        series = values[len(names) :]
        if new.series is not None and old.series is None:
            series = np.array([0.5, 0.9] if new.series.nugget else [_LEAST_CORRELATION])
        return matrices, np.r_[spread, series]

    def _correlation(self) -> float:
        """That of successive residuals under the null, with what a random intercept takes."""
        series = self.shared.errors.series
        assert series is not None
        values = self.plain.null_residuals[series.order]
        linked = np.isfinite(series.gaps[series.order])
        found = (values[1:] * values[:-1]) @ linked[1:] / (linked.sum() * values.var())
        if self.plain.hypothesis.null.terms:
            found += (1 + 3 * found) * (~linked).sum() / linked.sum()
        return float(np.clip(found, _LEAST_CORRELATION, _LARGEST_CORRELATION))


def with_some_nugget(guess: Guess) -> list[Guess]:
    """About the same correlation at the usual gap, from a slower process and a nugget.

    The closest pairs may have forced that correlation to 0, so there is an ordinary guess too.
    """
    matrices, errors = guess
    correlation = max(errors[-1], _LEAST_CORRELATION)
    serial = max(1 - _FIRST_NUGGET, correlation**0.5)
    ends = [(correlation / serial, 1 - serial), (0.5, 0.3), (0.5, 0.7)]
    return [(matrices, np.r_[errors[:-1], end]) for end in ends]


def _turn(whole: Component, same: Component) -> np.ndarray:
    """From the effects of a component in another basis to its own."""
    if whole.size == 1 or whole.effects == same.effects:
        return np.eye(whole.size)
    return np.linalg.solve(whole.own_span.triangle, whole.own_span.basis.T @ same.values)
