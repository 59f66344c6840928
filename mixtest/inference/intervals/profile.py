"""The table of profile-likelihood intervals. Like lme4's, they profile the ML deviance."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from scipy.linalg import block_diag
from scipy.special import chdtri

from mixtest.errors import MixtestError
from mixtest.fitting.errors.model import ErrorModel, Parameter, signed_power
from mixtest.fitting.gaussian.estimation import model_of
from mixtest.fitting.gaussian.model import Model
from mixtest.fitting.gaussian.structured.model import StructuredModel
from mixtest.fitting.packing import congruence, places
from mixtest.inference.intervals.coefficient_limits import coefficient_limits
from mixtest.inference.intervals.elr import elr_suits
from mixtest.inference.intervals.ends import COLUMNS, NOT_FOUND, Interval, bounded
from mixtest.inference.intervals.quantities import Quantities
from mixtest.inference.intervals.rivals import rival_fits
from mixtest.inference.intervals.shares import shares
from mixtest.inference.intervals.variance_limits import variance_limits
from mixtest.matrices.design import Design
from mixtest.matrices.parameter_names import (
    RESIDUAL,
    parameter_label,
)
from mixtest.matrices.wording import common_error_note
from mixtest.methods.checks.normality import departure
from mixtest.workers import Run


def profile_intervals(design: Design, level: float, run: Run) -> pd.DataFrame:
    """Coefficients, then variances and covariances, then shares, then the errors' parameters."""
    design = design.weighted
    model = model_of(design)
    optimum = model.fit(model.problem(restricted=False))
    if not optimum.converged:
        raise MixtestError(
            f"The fit of {design.formula.label} did not converge. Try a simpler model."
        )
    cut = float(chdtri(1, 1 - level))
    modes = np.vstack([optimum.ratios, *rival_fits(model, optimum, cut)])
    rows = list(_coefficients(design, model, modes, cut, run))
    variances = list(_variances(design, model, modes, cut))
    solution = model.solve(optimum.ratios)
    columns = dict.fromkeys(part.by for part in design.random if part.by)
    notes = [note for by in columns for note in common_error_note(design, by, "interval")]
    if found := departure(model, solution, model.residuals(solution)):
        advice = ": see method='elr'" * elr_suits(design)
        notes.append(f"{found}, so this interval may be too short{advice}.")
    variances = [(*row[:4], " ".join([row[4], *notes]).strip()) for row in variances]
    return pd.DataFrame(rows + variances, columns=COLUMNS)


def _coefficients(
    design: Design, model: Model, modes: np.ndarray, cut: float, run: Run
) -> Iterator[Interval]:
    problem, back = model.problem(restricted=False), np.linalg.inv(design.span.triangle)
    least_squares = back @ (design.span.basis.T @ design.target)
    fitted = problem.solve(modes[0], model.response).coefficients[0, problem.model.random_width :]
    shared = (problem, model.response, modes, cut)
    limits = run.map(_limits, shared, back, total=len(back), label="profiles")
    for name, start, row, ends in zip(design.fixed.names, least_squares, back, limits, strict=True):
        estimate, lower, upper = start + model.unit * np.r_[row @ fitted, ends]
        yield name, estimate, lower, upper, NOT_FOUND * bool(np.isnan(ends).any())


def _limits(shared: tuple, direction: np.ndarray) -> np.ndarray:
    problem, response, modes, cut = shared
    return coefficient_limits(problem, response, modes, direction, cut)


def _variances(design: Design, model: Model, modes: np.ndarray, cut: float) -> Iterator[Interval]:
    shown, quantities = _quantities(design, model)
    problem = model.problem(restricted=False)
    variance = model.residual_variance(problem.solve(modes[0], model.response))
    variance /= model.at_origin(modes[0])
    estimates, limits, reached = variance_limits(problem, model.response, modes, quantities, cut)
    for place, one in enumerate(shown):
        lower, upper, note = bounded(one, limits[place], reached[place])
        estimate = estimates[place] * (abs(estimates[place]) > 1e-10 * np.abs(limits[place]).max())
        values = np.array([estimate, lower, upper]) * (variance if one.scaled else 1)
        estimate, lower, upper = signed_power(values, 1 / one.power)
        label = f"{one.name} of {one.term}" if one.term else one.name
        yield label, estimate, lower, upper, note


def _quantities(design: Design, model: Model) -> tuple[list[Parameter], Quantities]:
    """What each quantity is called, and its function of the solver's parameters."""
    raw = block_diag(1.0, *map(congruence, model.reduction.whitenings))
    starts = {
        part: 1 + spot.start
        for part, spot in zip(design.components, places(model.reduction.sizes), strict=True)
    }
    rows = [
        (
            Parameter("", parameter_label(part, i, j), 0 if i == j else -np.inf, scaled=True),
            raw[start + part.parameters.index((i, j))],
            raw[0],
        )
        for part, start in starts.items()
        for i, j in part.profiled_parameters
    ]
    residual = len(rows)
    rows.append((Parameter("", RESIDUAL, 0, scaled=True), raw[0], raw[0]))
    found, first = list(shares(design, model.reduction.whitenings)), len(rows)
    rows += [
        (Parameter("", one.label, 0, 1), np.r_[0, one.own], np.r_[1, one.total]) for one in found
    ]
    factors = tilts = None
    if isinstance(model, StructuredModel):
        factors = partial(_factors, model.errors, residual, len(rows))
        rows += [(one, raw[0], raw[0]) for one in model.errors.parameters]
        tilts, examples = np.zeros((len(rows), model.errors.size)), [one.row for one in found]
        tilts[first : first + len(found)] = model.errors.log_variance_slopes(
            np.array(examples, int)
        )
    shown, above, below = zip(*rows, strict=True)
    scaled = np.array([one.scaled for one in shown])
    return list(shown), Quantities(np.array(above), np.array(below), scaled, factors, tilts)


def _factors(errors: ErrorModel, residual: int, count: int, points: np.ndarray) -> np.ndarray:
    """How the errors' point enters `count` variances and shares, and then its own parameters."""
    found = np.hstack([np.ones((len(points), count)), errors.values(points)])
    own = [count + place for place, one in enumerate(errors.parameters) if one.scaled]
    found[:, [residual, *own]] *= errors.at_origin(points)[:, None]
    return found
