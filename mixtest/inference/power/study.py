"""The study that `power`'s arguments describe: its rows, its pilot and what is true in it."""

import ast
import difflib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from mixtest.errors import MixtestError, warn
from mixtest.fitting.families import Family, family_of
from mixtest.fitting.gaussian.comparison import GaussianComparison, NormalComparison
from mixtest.fitting.gaussian.structured.comparison import StructuredComparison
from mixtest.formula.expression import Expression
from mixtest.formula.terms import Formula
from mixtest.inference.power.pilot_counts import PilotCounts
from mixtest.inference.power.true_errors import TrueErrors, split_nuisance
from mixtest.inference.power.truth import Truth
from mixtest.matrices.data.frames import aligned, column_of
from mixtest.matrices.errors.terms import warn_of_far_origin
from mixtest.matrices.evaluation.functions import MISSING, Scope, look_up
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.identify import check_identified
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
        absent = _absent(response, frame, scope)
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
        if pilot is None and (slip := _slip(absent, frame, scope)):
            warn(f"There is no pilot, as the data has no column {slip}")
        if (count := hypothesis.full.n_obs) < len(frame):
            warn(f"The power is that of the {count:,} complete rows, of the {len(frame):,} given.")
        return cls(hypothesis, frame, kept[hypothesis.full.rows.positions], nuisance, pilot, errors)

    def for_kernels(self, ratios: list[float]) -> "Study":
        """Without the splines' options, unless a variance that is given refers to their basis."""
        plain, pilot = without_spline_options(self.hypothesis), self.pilot
        given = {}
        if self.nuisance is not None:
            given = given_ratios(plain, self.nuisance, smooths_optional=True)
        if (plain.dropped_smooths and any(ratios)) or any(
            matrix.any() for place, matrix in given.items() if plain.splits[place].component.smooth
        ):
            return self
        plain_pilot = None if pilot is None else lambda: without_spline_options(pilot())
        return replace(self, hypothesis=plain, pilot=plain_pilot)

    def truth(
        self,
        method: Method,
        residual_variance: float | None,
        dispersion: float | None,
        baseline: Any,
        signal: Any,
    ) -> Truth:
        """What is not given comes from the pilot."""
        hypothesis, gaussian = self.hypothesis, not self.hypothesis.family.counted
        if not gaussian and residual_variance not in (None, 1):
            raise MixtestError(
                f"family={hypothesis.family.name!r} has no residual variance. Leave out "
                "residual_variance=, and give ratio= and nuisance= as variances on the link scale."
            )
        family = family_of(hypothesis.full, getattr(method, "link", None))
        counts = PilotCounts(hypothesis, family)
        mean = hypothesis.full.offset
        if baseline is not None:
            mean = mean + self._per_row("baseline", baseline)
        elif self.pilot is not None and not gaussian:
            # Beside given variances, a test of marginal curves keeps the marginal mean.
            mean = counts.baseline(marginal=self.nuisance is not None and method.name == "gqlr")
        departure = None if signal is None else self._per_row("signal", signal)
        errors = TrueErrors.of(hypothesis, self.errors, self._pilot_errors if self.pilot else None)
        if residual_variance is None and any(
            term.startswith("unstructured(") for term in self.errors
        ):
            residual_variance = errors.first_variance
        # Without a signal, the scale of a Gaussian response changes nothing.
        if residual_variance is None and gaussian and self.pilot is not None and signal is not None:
            residual_variance = self._pilot_variance()
        family = counts.law(dispersion, self.pilot is not None)
        if hypothesis.variance_count or self.nuisance is not None:
            warn_of_far_origin(hypothesis.full.errors)
        variance = residual_variance or 1.0
        return Truth(hypothesis, family, self._ratios(counts), variance, mean, departure, errors)

    @cached_property
    def _fit(self) -> NormalComparison:
        """The pilot's. Its full fit counts, as the null's would soak up the pilot's own effect."""
        assert self.pilot is not None
        hypothesis = self.hypothesis if self.nuisance is None else self.pilot()
        engine = (
            StructuredComparison if hypothesis.full.errors.parameter_count else GaussianComparison
        )
        return engine.of(hypothesis, "RLRT", {})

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
            return dict(enumerate(self._fit.staying_ratios()))
        if self.nuisance is None and self.pilot and self.hypothesis.null.terms:
            return counts.staying()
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
        return kept


def _absent(response: Expression | None, frame: pd.DataFrame, scope: Scope) -> list[str]:
    """The names that the response lacks. The caller's count only beside a column of the table."""
    keys = [str(key) for key in frame.columns]
    names = [
        name.rpartition(".")[0] if called else name
        for _, name, called in (response.names() if response else ())
        if not called or name.rpartition(".")[0] in keys
    ]
    match response and response.tree:
        case ast.Call(args=[ast.Name(slot), _]) if response and response.function == "cbind":
            scope = {**scope, response.slots[slot]: MISSING}  # a stray k is no count of successes
    present = [name for name in names if name in keys and column_of(frame, name).notna().any()]
    return [
        name
        for name in dict.fromkeys(names)
        if name not in present
        and (name in keys or not present or look_up(name, scope, False) is MISSING)
    ]


def _slip(absent: list[str], frame: pd.DataFrame, scope: Scope) -> str | None:
    """A response that was probably meant to be there, and what to do about it."""
    keys = [str(key) for key in frame.columns]
    for name in set(absent) - set(keys):
        if getattr(scope.get(name), "shape", None) == (len(frame),):
            return f"{name!r}. To take the variances from your {name}, add it to the data."
        if close := difflib.get_close_matches(name, keys, n=1, cutoff=0.8):
            return f"{name!r}. Did you mean {close[0]!r}?"
    return None
