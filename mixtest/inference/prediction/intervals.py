"""From a fit and some rows to intervals for their means, or for new responses."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import ndtri

from mixtest.errors import MixtestError
from mixtest.fitting.estimates import Estimates
from mixtest.fitting.families import Discrete, Family
from mixtest.formula.expression import Expression
from mixtest.inference.fixed.law import MeanLaw, t_quantile
from mixtest.inference.prediction.counts import CountPredictor, NewCounts
from mixtest.inference.prediction.effects import refuse_unknown_relatives
from mixtest.inference.prediction.gaussian import GaussianPredictor
from mixtest.inference.prediction.targets import Targets
from mixtest.matrices.data.frames import column_of
from mixtest.matrices.data.new_rows import NewRows
from mixtest.matrices.design import Design
from mixtest.matrices.errors.new_rows import NewErrors, needed
from mixtest.matrices.random.components import Component
from mixtest.matrices.random.patterns import is_proportional
from mixtest.matrices.response import planned_trials

INTERVALS = ("confidence", "prediction")
# An eigenvalue below this share of the largest is 0.
_SINGULAR = 1e-8


@dataclass(frozen=True)
class Request:
    """The options of `predict`. An interval is for a new `response`, or else for the mean."""

    response: bool
    random: bool
    level: float
    linked: bool


@dataclass(frozen=True, eq=False)
class Intervals:
    """For one fit. `law` gives that of its population's mean, by a rule or by default."""

    design: Design
    estimates: Estimates
    family: Family
    law: Callable[[str | None], MeanLaw]

    def table(self, frame: pd.DataFrame | None, request: Request) -> np.ndarray:
        """Estimate, lower and upper for each row of the frame, or for each fitted row."""
        self._check(request)
        design = self.design
        if frame is None:
            return self._limits(Targets.fitted(design, request.random), None, request)
        rows = design.new_rows(frame, request.random, self._further_columns(frame, request))
        found = np.full((len(frame), 3), np.nan)
        if len(rows):
            targets = Targets.of(design, rows, frame, request.random)
            refuse_unknown_relatives(targets)
            limits = self._limits(targets, frame, request)
            found[rows.positions] = np.where(targets.estimable, limits.T, np.nan).T
        return found

    def notes(self, request: Request) -> list[str]:
        """What the intervals are for, and when they are too narrow."""
        design, what = self.design, "a new response" if request.response else "the mean"
        whose = " in a new group" if request.response else " of the population"
        if request.random:
            whose = " in each row's own group, fitted or new"
        grouped = design.random or (request.response and design.errors.series)
        notes = [f"{100 * request.level:g}% intervals for {what}{whose if grouped else ''}."]
        if self.estimates.ratios is None and design.random:
            notes.append("They are large-sample ones, and too narrow when the groups are few.")
        matrices = self.estimates.covariances[len(design.smooths) :]
        flat = [
            p.label for p, one in zip(design.random, matrices, strict=True) if _singular(p, one)
        ]
        if flat and request.random and not request.response:
            notes.append(
                f"The fit finds no variance in some direction of {flat[0]}. If the groups do "
                "differ in it, the intervals may be too narrow."
            )
        return notes

    def errors(self, targets: Targets) -> np.ndarray:
        """The standard errors of the targets' linear predictors."""
        return self._uncertainty(targets, Request(False, True, 0.95, True))[0]

    def _limits(self, targets: Targets, frame: pd.DataFrame | None, request: Request) -> np.ndarray:
        centres, link = targets.predictor(self.estimates), self.family.link
        if request.response and not request.random:
            targets = targets.in_new_groups(self.design)
        errors, degrees = self._uncertainty(targets, request)
        # Rounded, so that a million rows need few of t's quantiles.
        distinct, codes = np.unique(np.round(np.log(degrees), 5), return_inverse=True)
        quantiles = t_quantile(np.exp(distinct), 1 - request.level)[codes]
        reach = np.where(errors == 0, 0, quantiles * errors)
        if request.response and isinstance(self.family, Discrete):
            trials, tail = self._trials(targets, frame), (1 - request.level) / 2
            # The normal law of the predictor that has the limits of its t law.
            counts = NewCounts(self.family, centres, reach / -ndtri(tail), trials)
            limits = (counts.quantiles(chance) / trials for chance in (tail, 1 - tail))
            return np.column_stack([link.mean(centres), *limits])
        found = np.column_stack([centres, centres - reach, centres + reach])
        return found if request.linked else link.mean(found)

    def _uncertainty(self, targets: Targets, request: Request) -> tuple[np.ndarray, np.ndarray]:
        """Standard errors on the scale of the link, and their degrees of freedom."""
        design, rows = self.design, targets.rows
        if self.family.counted and targets.random:
            return self._counts.uncertainty(targets)
        if not targets.random and (self.family.counted or not request.response):
            # With so many covariances, the plain standard error is too small.
            series = design.errors.series
            adjusted = self.estimates.restricted and series and series.visits is not None
            law, columns = self.law("kenward_roger" if adjusted else None), targets.mean_columns
            return law.errors(columns), law.degrees(columns)
        errors = None
        if request.response and isinstance(rows, NewRows):
            errors = NewErrors.of(design.formula, design.errors, rows, request.random)
        elif request.response:
            errors = NewErrors.fitted(design.errors, design.n_obs, request.random)
        return self._gaussian.uncertainty(targets, errors)

    def _check(self, request: Request) -> None:
        design, name = self.design, self.family.name
        if not self.family.counted and self.estimates.ratios is None:
            if request.response or (request.random and design.random):
                raise MixtestError(
                    "A fit by moments assumes no law for its effects and errors, so it has only "
                    "interval='confidence' with random=False. For others, fit with method='reml'."
                )
        elif request.response and self.family.has_trials and (design.trials == 1).all():
            raise MixtestError(
                "A yes/no outcome is 0 or 1, so interval='prediction' says nothing. Use "
                "interval='confidence' for its probability."
            )
        elif request.response and self.family.counted and request.linked:
            raise MixtestError(
                f"A new count of family={name!r} has no value on the scale of the link. Leave "
                "out scale=, or use interval='confidence'."
            )

    def _further_columns(self, frame: pd.DataFrame, request: Request) -> list[Expression]:
        """What a new response needs beyond its mean."""
        if not request.response:
            return []
        design, present = self.design, set(map(str, frame.columns))
        pairs = list(needed(design.formula, request.random))
        for term in design.formula.random if not request.random else ():
            pairs += [(term.label, factor) for one in term.coded for factor in one.factors]
        always = {expression for _, expression in needed(design.formula, False)}
        for label, expression in pairs:
            if absent := [name for name in design.rows.used_by(expression) if name not in present]:
                spared = request.random and expression not in always
                raise MixtestError(
                    f"interval='prediction' needs the column {absent[0]!r} for {label}. Add it to "
                    f"the new rows{', or use random=False for a new group' * spared}."
                )
        return [expression for _, expression in pairs]

    def _trials(self, targets: Targets, frame: pd.DataFrame | None) -> np.ndarray:
        design, response = self.design, self.design.formula.response
        if frame is None or not self.family.has_trials:
            return design.trials if frame is None else np.ones(len(targets.rows))
        assert response is not None
        present, names = set(map(str, frame.columns)), design.rows.used_by(response)
        absent = [name for name in names if name not in present]
        if len(names) > 1 and len(absent) == len(names):
            raise MixtestError(
                "interval='prediction' needs to know how many trials each row has. Add "
                f"{names[-1]!r} to the new rows, for {response.label}."
            )
        # The successes are what is predicted, so they may be missing.
        if not absent and len(names) > 1 and column_of(frame, names[0]).isna().any():
            absent = names[:1]
        scope = {name: value for (name, _), value in design.rows.constants.items()}
        trials = planned_trials(response, absent, frame, scope)[targets.rows.positions]
        return np.where(trials > 0, trials, np.nan)

    @cached_property
    def _gaussian(self) -> GaussianPredictor:
        return GaussianPredictor(self.design, self.estimates)

    @cached_property
    def _counts(self) -> CountPredictor:
        assert isinstance(self.family, Discrete)
        return CountPredictor(self.design, self.estimates, self.family)


def _singular(part: Component, covariance: np.ndarray) -> bool:
    back = np.linalg.inv(part.whitening)
    white = back @ covariance @ back.T
    one_effect = is_proportional(part.size)  # its rank is 1 by design
    spectrum = np.sort(white.diagonal()) if one_effect else np.linalg.eigvalsh(white)
    return bool(spectrum[0] <= _SINGULAR * spectrum[-1])
