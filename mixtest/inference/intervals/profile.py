"""The table of profile-likelihood intervals. Like lme4's, they profile the ML deviance."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.linalg import block_diag
from scipy.special import chdtri

from mixtest.errors import MixtestError
from mixtest.fitting.gaussian.model import MixedModel, mixed_model
from mixtest.fitting.packing import congruence, places
from mixtest.inference.intervals.coefficient_limits import coefficient_limits
from mixtest.inference.intervals.elr import elr_suits
from mixtest.inference.intervals.variance_limits import Quantities, variance_limits
from mixtest.matrices.design import Design
from mixtest.matrices.parameter_names import (
    RESIDUAL,
    has_shares,
    parameter_label,
    share_label,
    share_weight,
)
from mixtest.methods.checks.normality import departure
from mixtest.workers import Run

Interval = tuple[str, float, float, float, str]

_NOT_FOUND = "An end of the interval could not be found."
_AT_BOUND = 1e-5


def profile_intervals(design: Design, level: float, run: Run) -> pd.DataFrame:
    """Coefficients, then variances and covariances, then shares of variance."""
    model = mixed_model(design)
    optimum = model.fit(model.problem(restricted=False))
    if not optimum.converged:
        raise MixtestError(
            f"The fit of {design.formula.label} did not converge. Try a simpler model."
        )
    cut = float(chdtri(1, 1 - level))
    rows = list(_coefficients(design, model, optimum.ratios, cut, run))
    variances = list(_variances(design, model, optimum.ratios, cut))
    solution = model.solve(optimum.ratios)
    if found := departure(model, solution, model.residuals(solution)):
        advice = ": see method='elr'" * elr_suits(design)
        warning = f"{found}, so this interval may be too short{advice}."
        variances = [(*row[:4], f"{row[4]} {warning}".strip()) for row in variances]
    return pd.DataFrame(rows + variances, columns=["term", "estimate", "lower", "upper", "note"])


def _coefficients(
    design: Design, model: MixedModel, ratios: np.ndarray, cut: float, run: Run
) -> Iterator[Interval]:
    problem, back = model.problem(restricted=False), np.linalg.inv(design.span.triangle)
    least_squares = back @ (design.span.basis.T @ design.target)
    fitted = problem.solve(ratios, model.response).coefficients[0, problem.model.random_width :]
    shared = (problem, model.response, ratios, cut)
    limits = run.map(_limits, shared, back, total=len(back), label="profiles")
    for name, start, row, ends in zip(design.fixed.names, least_squares, back, limits, strict=True):
        estimate, lower, upper = start + model.unit * np.r_[row @ fitted, ends]
        yield name, estimate, lower, upper, _NOT_FOUND * bool(np.isnan(ends).any())


def _limits(shared: tuple, direction: np.ndarray) -> np.ndarray:
    problem, response, ratios, cut = shared
    return coefficient_limits(problem, response, ratios, direction, cut)


def _variances(
    design: Design, model: MixedModel, ratios: np.ndarray, cut: float
) -> Iterator[Interval]:
    names, quantities, floors = _quantities(design, model)
    problem = model.problem(restricted=False)
    variance = model.residual_variance(problem.solve(ratios, model.response))
    estimates, limits, reached = variance_limits(problem, model.response, ratios, quantities, cut)
    for place, name in enumerate(names):
        is_share = not quantities.power[place]
        (lower, upper), notes = limits[place], []
        # An end that stops short of the cut-off has met the bound of its range, or was lost.
        if not reached[place, 0]:
            lower = 0.0 if floors[place] == 0 and lower < _AT_BOUND * upper else np.nan
        if not reached[place, 1]:
            upper = 1.0 if is_share and upper > 1 - _AT_BOUND else np.nan
        if lower == 0:
            notes.append("The interval reaches the boundary at 0.")
        if np.isnan(lower + upper):
            notes.append(_NOT_FOUND)
        estimate = estimates[place] * (abs(estimates[place]) > 1e-10 * np.abs(limits[place]).max())
        unit = 1.0 if is_share else variance
        yield name, unit * estimate, unit * lower, unit * upper, " ".join(notes)


def _quantities(design: Design, model: MixedModel) -> tuple[list[str], Quantities, list[float]]:
    """The names, the functions of the whitened ratios, and the least value of each."""
    raw = block_diag(1.0, *map(congruence, model.reduction.whitenings))
    starts = {
        part: 1 + spot.start
        for part, spot in zip(design.components, places(model.reduction.sizes), strict=True)
    }
    pairs = [
        (
            parameter_label(part, i, j),
            raw[start + part.parameters.index((i, j))],
            0 if i == j else -np.inf,
        )
        for part, start in starts.items()
        for i, j in sorted(part.parameters, key=lambda pair: pair[0] != pair[1])
    ]
    pairs.append((RESIDUAL, raw[0], 0))
    below = [raw[0]] * len(pairs)
    power = [True] * len(pairs)
    if has_shares(design):
        shares = [
            (share_label(part), raw[starts[part]] * share_weight(part), 0.0)
            for part in design.random
        ]
        below += [raw[0] + sum(row for _, row, _ in shares)] * len(shares)
        pairs, power = pairs + shares, power + [False] * len(shares)
    names, above, floors = zip(*pairs, strict=True)
    return list(names), Quantities(np.array(above), np.array(below), np.array(power)), list(floors)
