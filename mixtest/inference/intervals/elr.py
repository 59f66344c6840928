"""Intervals that invert the empirical likelihood tests."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import chdtri

from mixtest.errors import MixtestError
from mixtest.fitting.empirical.coefficient_equations import CoefficientEquations
from mixtest.fitting.empirical.likelihood import closed_interval
from mixtest.fitting.empirical.linear_covariance import LinearCovariance
from mixtest.fitting.empirical.variance_equations import VarianceEquations
from mixtest.formula.terms import Weights
from mixtest.matrices.design import Design
from mixtest.matrices.errors.refusal import refuse_error_terms
from mixtest.matrices.identify import check_identified
from mixtest.matrices.parameter_names import (
    RESIDUAL,
    has_shares,
    parameter_label,
    share_label,
    share_weight,
)
from mixtest.methods.elr.coefficients import coefficient_notes, count_objection
from mixtest.methods.elr.model import covariance_of, model_objection, unpenalised
from mixtest.methods.elr.variance import ENOUGH_FOR_TWO_SIDES, bias_notes, coverage_notes

Interval = tuple[str, float, float, float, list[str]]


def elr_intervals(design: Design, level: float) -> pd.DataFrame:
    """`term, estimate, lower, upper, note` for coefficients, variances and shares of variance.

    Coefficients invert the profile ratio, and variances the two-sided closed form. A share is a
    ratio of two linear estimates, and has Fieller's interval with the clusters' own spread.
    """
    model, covariance, variances = _equations(design)
    quantile = float(chdtri(1, 1 - level))
    rough = coverage_notes(variances)[0] + bias_notes(covariance, model.span.basis)
    spread = [*_variances(variances, quantile)]
    if has_shares(design):
        spread += _shares(variances, quantile)
    rows = [
        *_coefficients(design, model, variances, quantile),
        *((*row[:4], row[4] + rough) for row in spread),
    ]
    return pd.DataFrame(
        [(*row[:4], " ".join(_shape_notes(*row[2:4]) + row[4])) for row in rows],
        columns=["term", "estimate", "lower", "upper", "note"],
    )


def elr_suits(design: Design) -> bool:
    """Whether the design allows these intervals, and has the clusters that they need."""
    try:
        model, covariance, _ = _equations(design)
    except MixtestError:
        return False
    return covariance.count >= ENOUGH_FOR_TWO_SIDES and not bias_notes(covariance, model.span.basis)


def _equations(design: Design) -> tuple[Design, LinearCovariance, VarianceEquations]:
    refuse_error_terms(design.formula, 'method="elr"', 'Use method="profile".', Weights)
    design.refuse_patterns('method="elr"')
    model = unpenalised(design.weighted)
    covariance = covariance_of(model.random, model.n_obs)
    objection = model_objection(design) or count_objection(covariance.count, model.span.rank, 1)
    if objection is not None:
        raise MixtestError(f'method="elr" {objection}. Use method="profile".')
    check_identified(model)
    variances = VarianceEquations.of(covariance, model.span.basis, model.target[:, None])
    if not variances.usable[0]:
        raise MixtestError(
            f"The residuals do not tell the variances of {design.formula.label} apart. Use fewer "
            "random effects."
        )
    return model, covariance, variances


def _coefficients(
    design: Design, model: Design, variances: VarianceEquations, quantile: float
) -> Iterator[Interval]:
    if model.span.rank == 0:
        return
    theta = variances.constrained()[0]
    equations = CoefficientEquations.of(variances.covariance, theta, model.span, model.target)
    smooths = ["Smooths enter as their whole bases, without a penalty."] * bool(design.smooths)
    weighted = model.scales is not None
    for place, name in enumerate(design.fixed.names):
        axis = equations.loadings[place, :, None]
        notes = coefficient_notes(equations, axis / np.linalg.norm(axis), weighted) + smooths
        yield name, equations.estimates[place], *equations.interval(place, quantile), notes


def _variances(equations: VarianceEquations, quantile: float) -> Iterator[Interval]:
    rows = [(parameter_label(part, i, j), i == j) for part, i, j in equations.covariance.parameters]
    unit = equations.unit[0]
    for place, (label, is_variance) in enumerate([*rows, (RESIDUAL, True)]):
        estimate, least = equations.estimates[0, place], 0 if is_variance else -math.inf
        influence, leverage = equations.influence(place)[0], equations.leverage(place)[0]
        lower, upper = closed_interval(estimate / unit, influence, leverage, quantile, least)
        notes = ["The estimate is negative."] if estimate < least else []
        yield label, estimate, lower * unit, upper * unit, notes


def _shares(equations: VarianceEquations, quantile: float) -> Iterator[Interval]:
    components = equations.covariance.components
    weights = np.array([*map(share_weight, components), 1])
    parts = weights * equations.estimates[0] / equations.unit[0]
    errors = weights[:, None] * [equations.influence(place)[0] for place in range(len(weights))]
    # The residual's own equation makes the total the residuals' mean square, which is positive.
    parts, errors = parts / parts.sum(), errors / parts.sum()
    overall = errors.sum(axis=0)
    for component, share, own in zip(components, parts, errors, strict=False):
        lower, upper = closed_interval(share, own - share * overall, overall, quantile, 0)
        ends = (lower, min(upper, 1)) if lower <= 1 else (math.nan, math.nan)
        notes = [] if 0 <= share <= 1 else ["The estimate lies outside 0 to 1."]
        if (parts < 0).any() and not notes:
            notes = ["It counts another variance's negative estimate in the total."]
        yield share_label(component), share, *ends, notes


def _shape_notes(lower: float, upper: float) -> list[str]:
    if math.isnan(lower):
        return ["The interval is empty: every possible value is rejected."]
    if math.isinf(lower) or math.isinf(upper):
        return ["The interval is unbounded: there are too few clusters to reject far values."]
    return []
