"""The study that `power`'s arguments describe: its rows, its pilot and what is true in it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from mixtest.errors import MixtestError, warn
from mixtest.fitting.families import Family, family_of
from mixtest.fitting.gaussian.comparison import NormalComparison
from mixtest.formula.terms import Formula
from mixtest.inference.power.given.assumptions import Assumptions
from mixtest.inference.power.given.variances import Variances
from mixtest.inference.power.pilot_counts import PilotCounts
from mixtest.inference.power.pilot_response import absent_names, slip
from mixtest.inference.power.true_errors import TrueErrors, split_nuisance
from mixtest.inference.power.truth import Truth, as_gaussian
from mixtest.matrices.data.frames import aligned, column_of
from mixtest.matrices.data.values import LARGEST
from mixtest.matrices.errors.terms import warn_of_far_origin
from mixtest.matrices.evaluation.functions import Scope
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.identify import check_identified
from mixtest.matrices.nesting.splits import Split
from mixtest.matrices.parameter_names import RESIDUAL
from mixtest.matrices.response import planned_trials
from mixtest.matrices.smooths.default_basis import without_spline_options
from mixtest.methods.base import Method
from mixtest.methods.likelihood.given_ratios import Nuisance, given_ratios


@dataclass(frozen=True, eq=False)
class Study:
    """A hypothesis on the planned rows, which are the `frame`'s rows at `positions`.

    `pilot` gives the same hypothesis with the table's response, if it has one. `errors` are the
    error terms' parameters that the user gave.
    """

    hypothesis: Hypothesis
    frame: pd.DataFrame
    positions: np.ndarray
    nuisance: Nuisance | None
    pilot: Callable[[], Hypothesis] | None
    errors: dict[str, Any]

    @classmethod
    def of(
        cls,
        formula: Formula,
        frame: pd.DataFrame,
        scope: Scope,
        question: Callable[..., Hypothesis],
        family: Family,
        nuisance: Nuisance | None,
    ) -> "Study":
        """`question(frame, response=)` gives the hypothesis on a table, with or without one."""
        response, (nuisance, errors) = formula.response, split_nuisance(formula, nuisance, scope)
        absent = absent_names(response, frame, scope)
        pilot = partial(question, frame) if response is not None and not absent else None
        kept = np.arange(len(frame))
        if pilot is not None and (nuisance is None or family.counted):
            hypothesis = pilot()
        elif family.has_trials and response is not None and response.function == "cbind":
            trials = planned_trials(response, absent, frame, scope)
            kept = np.flatnonzero(trials > 0)
            hypothesis = question(frame.iloc[kept], response=False)
            trials = trials[kept[hypothesis.full.rows.positions]]
            full, smaller = (replace(d, trials=trials) for d in (hypothesis.full, hypothesis.null))
            hypothesis = replace(hypothesis, full=full, null=smaller)
        else:
            hypothesis = question(frame, response=False)
        if pilot is None and (meant := slip(absent, frame, scope)):
            warn(f"There is no pilot, as the data has no column {meant}")
        if (count := hypothesis.full.n_obs) < len(frame):
            warn(f"The power is that of the {count:,} complete rows, of the {len(frame):,} given.")
        return cls(hypothesis, frame, kept[hypothesis.full.rows.positions], nuisance, pilot, errors)

    def for_kernels(self, ratios: list[float], variances: Variances | None) -> "Study":
        """Without the splines' options, unless a variance that is given refers to their basis."""
        plain, pilot = without_spline_options(self.hypothesis), self.pilot
        given = dict(enumerate(map(np.nan_to_num, variances.matrices if variances else ())))
        if self.nuisance is not None:
            given |= given_ratios(plain, self.nuisance, smooths_optional=True)
        if (plain.dropped_smooths and any(ratios)) or any(
            matrix.any() for place, matrix in given.items() if plain.splits[place].component.smooth
        ):
            return self
        plain_pilot = None if pilot is None else lambda: without_spline_options(pilot())
        return replace(self, hypothesis=plain, pilot=plain_pilot)

    def truth(self, method: Method, assumed: Assumptions) -> Truth:
        """What is not given comes from the pilot."""
        hypothesis = self.hypothesis
        if hypothesis.family.counted and assumed.residual_variance not in (None, 1):
            raise MixtestError(
                f"family={hypothesis.family.name!r} has no residual variance. Leave out "
                "residual_variance=, and give ratio= and nuisance= as variances on the link scale."
            )
        counts = PilotCounts(hypothesis, family_of(hypothesis.full, getattr(method, "link", None)))
        mean, signal = self._baseline(method, assumed, counts), assumed.departure
        if assumed.signal is not None:
            signal = self._per_row("signal", assumed.signal)
        elif hypothesis.family.counted and assumed.coefficients and signal is not None:
            # The null's data, which set the critical value, must not be those of a far origin.
            common = assumed.coefficients.at_the_means
            mean, signal = mean + common, signal - common
        errors = TrueErrors.of(hypothesis, self.errors, self._pilot_errors if self.pilot else None)
        variance = self._residual_variance(assumed, errors, signal is not None)
        if assumed.coefficients:
            assumed.coefficients.check_size(variance)
        family = counts.law(assumed.dispersion, self.pilot is not None)
        if hypothesis.variance_count or self.nuisance is not None or assumed.variances:
            warn_of_far_origin(hypothesis.full.errors)
        fitted = self.pilot is not None and self.nuisance is None and not hypothesis.family.counted
        if assumed.variances is None:
            ratios = self._ratios(counts)
            if fitted and assumed.coefficients and any(map(np.any, ratios.values())):
                change = self._pilot_variance() / variance
                ratios = {place: change * matrix for place, matrix in ratios.items()}
            return Truth(hypothesis, family, ratios, variance, mean, signal, errors)

        @cache
        def others() -> dict[int, np.ndarray]:
            unit = self._pilot_variance() if fitted else variance
            return {place: unit * ratios for place, ratios in self._ratios(counts).items()}

        known = self.pilot is not None or self.nuisance is not None
        staying, tested = (
            {place: matrix / variance for place, matrix in part.items()}
            for part in assumed.variances.completed(others if known else None)
        )
        truth = Truth(hypothesis, family, staying, variance, mean, signal, errors)
        return replace(truth, tested=tested) if assumed.names_tested_variances else truth

    def _baseline(self, method: Method, assumed: Assumptions, counts: PilotCounts) -> np.ndarray:
        offset, named = self.hypothesis.full.offset, assumed.coefficients
        if assumed.baseline is not None:
            return offset + self._per_row("baseline", assumed.baseline)
        if self.pilot is None or not self.hypothesis.family.counted:
            return offset + (named.baseline() if named else 0)
        if named is not None:
            return counts.baseline_of(named)
        # Beside given variances, a test of marginal curves keeps the marginal mean.
        given = self.nuisance is not None or assumed.variances is not None
        return counts.baseline(marginal=given and method.name == "gqlr")

    def _residual_variance(self, assumed: Assumptions, errors: TrueErrors, signal: bool) -> float:
        given, named = assumed.residual_variance, assumed.variances
        if any(term.startswith("unstructured(") for term in self.errors):
            first = errors.first_variance
            if named and named.residual and first and not math.isclose(first, named.residual):
                raise MixtestError(
                    f"The residual variance is the first visit's, which nuisance= gives as "
                    f"{first:g}. Leave {RESIDUAL!r} out of variances=."
                )
            given = given or first
        if given or self.hypothesis.family.counted:
            return given or 1.0
        if named and self.pilot is None:
            raise MixtestError(f"Without a pilot's response, variances= also needs: {RESIDUAL!r}.")
        # Among ratios alone, the scale of a Gaussian response changes nothing.
        return (
            self._pilot_variance()
            if self.pilot and (signal or named or assumed.coefficients)
            else 1.0
        )

    @cached_property
    def _fit(self) -> NormalComparison:
        """The pilot's. Its full fit counts, as the null's would soak up the pilot's own effect."""
        assert self.pilot is not None
        hypothesis = self.hypothesis if self.nuisance is None else self.pilot()
        return as_gaussian(hypothesis)

    def _pilot_errors(self) -> np.ndarray:
        return self._fit.model.error_values(self._fit.full_fit.ratios)

    def _pilot_variance(self) -> float:
        try:
            check_identified(self._fit.hypothesis.full)
            return self._fit.model.residual_variance(self._fit.solution)
        except MixtestError as error:
            if self.nuisance is None:
                raise
            warn(f"{error} So the residual variance is taken as 1; set it with residual_variance=.")
            return 1.0

    def _ratios(self, counts: PilotCounts) -> dict[int, np.ndarray]:
        if self.nuisance is None and self.pilot and not self.hypothesis.family.counted:
            if not self.hypothesis.restriction:
                return dict(enumerate(self._fit.staying_ratios()))
            fitted = self._fit.model.ratio_matrices(self._fit.full_fit.ratios)
            return dict(enumerate(map(Split.staying, self.hypothesis.splits, fitted)))
        if self.nuisance is None and self.pilot and self.hypothesis.null.terms:
            return counts.staying()
        if self.nuisance is None and any(split.restricted for split in self.hypothesis.splits):
            raise MixtestError(
                f"The power of a test of {self.hypothesis.term} needs its true variances. Name "
                "them in variances=, or give a pilot's response."
            )
        given = {} if self.nuisance is None else self.nuisance
        return given_ratios(self.hypothesis, given, smooths_optional=True)

    def _per_row(self, option: str, values: Any) -> np.ndarray:
        frame = self.frame
        values = (
            column_of(frame, values) if isinstance(values, str) else aligned(option, values, frame)
        )
        try:
            timed = np.asarray(values).dtype.kind in "mM"
            kept = np.broadcast_to(np.asarray(values, float), len(frame))[self.positions]
        except (TypeError, ValueError):
            timed, kept = False, np.array([np.nan])
        if timed or not np.isfinite(kept).all():
            raise MixtestError(
                f"{option} must be a finite number for each of the {len(frame)} rows."
            )
        if np.abs(kept).max() > LARGEST:
            raise MixtestError(f"{option} is beyond {LARGEST:g}. Check its values and units.")
        return kept
