"""The error terms' true parameters in a power study."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mixtest.errors import MixtestError, listing, shown
from mixtest.fitting.errors.fitted import FittedErrors
from mixtest.fitting.errors.model import ErrorModel, Parameter, signed_power
from mixtest.formula.parse import parse_drop, without
from mixtest.formula.terms import Correlation, Formula, Spread
from mixtest.matrices.design import Design
from mixtest.matrices.evaluation.functions import Scope
from mixtest.matrices.hypothesis import Hypothesis

_COLUMNS = ["term", "parameter", "estimate"]


@dataclass(frozen=True, eq=False)
class TrueErrors:
    """The `values` of the model's parameters. `ratio=` sets the one that is `varied`, if any."""

    model: ErrorModel
    values: np.ndarray
    varied: int | None

    @classmethod
    def of(
        cls, hypothesis: Hypothesis, given: dict[str, Any], pilot: Callable[[], np.ndarray] | None
    ) -> "TrueErrors":
        """From the values `given` by term, and for the other terms from the pilot's fit."""
        model = ErrorModel(hypothesis.full.errors, hypothesis.full.n_obs)
        values, varied = np.zeros(len(model.parameters)), varied_parameter(hypothesis)
        for term in dict.fromkeys(one.term for one in model.parameters):
            places = [place for place, one in enumerate(model.parameters) if one.term == term]
            own = [model.parameters[place] for place in places]
            if term in given and places == [varied]:
                raise MixtestError(
                    f"ratio= sets the parameter of {term}. Leave it out of nuisance=."
                )
            if term in given:
                values[places] = signed_power(_read(term, given[term], own), model.powers[places])
            elif pilot is not None and places != [varied]:
                values[places] = pilot()[places]
            elif places != [varied]:
                raise MixtestError(
                    f"Without a pilot's response, say what is true of {term}: add it to nuisance= "
                    f"as {{{term!r}: ...}}, with {_wanted(own)}."
                )
        return cls(model, values, varied)

    @property
    def first_variance(self) -> float | None:
        """That of the first visit, which is the residual variance of `unstructured`."""
        pairs = zip(self.model.parameters, self.values, strict=True)
        return next((float(value) for one, value in pairs if one.scaled), None)

    def at(self, ratio: float) -> np.ndarray:
        """The parameters, or an error if no errors can have them."""
        values = self.values.copy()
        if self.varied is not None:
            values[self.varied] = signed_power(np.array(ratio), self.model.powers[self.varied])
        if not np.isfinite(self.model.point_of(values[None])).all():
            assert self.model.structure is not None
            series = self.model.structure.series
            own = [f"{value:g}" for value in signed_power(values, 1 / self.model.powers)]
            own = own[-len(self.model.structure.names) :]
            raise MixtestError(
                f"{series.term.label} cannot have the parameters {listing(own)} in this design. "
                "Give correlations nearer to 0; a negative one needs whole-numbered times."
            )
        return values

    def on(self, design: Design) -> "TrueErrors":
        """The same parameters in other rows, whose usual gap may differ."""
        model = ErrorModel(design.errors, design.n_obs)
        values = signed_power(self.values, model.powers / self.model.powers)
        return TrueErrors(model, values, self.varied)

    def fitted(self, ratio: float) -> FittedErrors:
        return FittedErrors.of(self.model.errors, self.model.count, self.at(ratio))


def varied_parameter(hypothesis: Hypothesis) -> int | None:
    """The place of the errors' one tested parameter, if no variance is tested beside it."""
    if hypothesis.errors.count != 1 or hypothesis.variance_count or hypothesis.restriction:
        return None
    full, null = (ErrorModel(one.errors, one.n_obs) for one in (hypothesis.full, hypothesis.null))
    tested = full.beyond(null)
    return tested[0] if len(tested) == 1 else None


def split_nuisance(formula: Formula, nuisance: Any, scope: Scope) -> tuple[Any, dict[str, Any]]:
    """The variances' part of `nuisance=`, and the error terms' by their labels."""
    if isinstance(nuisance, pd.DataFrame) and set(_COLUMNS) <= set(nuisance.columns):
        return None, _of_table(formula, nuisance)
    if isinstance(nuisance, pd.Series) and nuisance.index.inferred_type == "string":
        nuisance = nuisance.to_dict()
    if not (isinstance(nuisance, Mapping) and formula.errors):
        return nuisance, {}
    variances, errors = {}, {}
    for label, value in nuisance.items():
        named = parse_drop(label, scope)
        if len(named) > 1 or not isinstance(named[0], Spread | Correlation):
            variances[label] = value
            continue
        staying = without(formula, named).terms
        errors[next(term.label for term in formula.errors if term not in staying)] = value
    return variances or (None if errors else nuisance), errors


def _of_table(formula: Formula, table: pd.DataFrame) -> dict[str, Any]:
    """A fit's `.errors`, by term and parameter."""
    found: dict[str, Any] = {}
    for term, parameter, value in table[_COLUMNS].itertuples(index=False):
        if term not in [own.label for own in formula.errors]:
            raise MixtestError(
                f"nuisance= has a row for {term}, which the model lacks. Leave the row out, or "
                "fit the same formula."
            )
        if parameter in found.setdefault(term, {}):
            raise MixtestError(f"nuisance= gives {parameter} of {term} twice. Keep one.")
        found[term][parameter] = value
    return found


def _wanted(own: list[Parameter]) -> str:
    if own[0].scaled:
        return "the visits' covariance matrix"
    return f"a number for each of: {listing(one.name for one in own)}"


def _read(term: str, given: Any, own: list[Parameter]) -> np.ndarray:
    """Numbers in the order of a fit's `.errors`, or by name, or a covariance matrix."""
    names, visits = [one.name for one in own], sum(one.scaled for one in own)
    value = given
    try:
        if isinstance(given, pd.DataFrame) and visits:
            labels = [name.removeprefix("variance[")[:-1] for name in names[:visits]]
            value = given.rename(index=str, columns=str).loc[labels, labels]
        elif isinstance(given, Mapping | pd.Series) and set(given.keys()) == set(names):
            value = [given[name] for name in names]
        values = np.atleast_1d(np.asarray(value, dtype=float))
    except (TypeError, ValueError, KeyError):
        values = np.zeros(0)
    if values.shape == (visits, visits) and np.allclose(values, values.T):
        with np.errstate(invalid="ignore", divide="ignore"):
            correlations = values / np.sqrt(np.outer(np.diag(values), np.diag(values)))
        values = np.r_[np.diag(values), correlations[np.triu_indices(visits, 1)]]
    if values.shape != (len(own),) or not np.isfinite(values).all():
        raise MixtestError(f"nuisance= for {term} must be {_wanted(own)}, not {shown(given)}.")
    return values
