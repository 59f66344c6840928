"""`fit(method="moments")`: GCV curves, moment estimates, and bands from resampling subjects."""

import math

import numpy as np

from mixtest import limits
from mixtest.fitting.estimates import Estimates
from mixtest.fitting.gcv import spline_fit
from mixtest.fitting.moments.estimator import MomentEstimator, Moments, plain_moments
from mixtest.fitting.moments.quadratic_forms import QuadraticForms
from mixtest.fitting.moments.resampled import coefficient_root
from mixtest.fitting.moments.within import Within
from mixtest.fitting.newton import unpack
from mixtest.matrices.design import Design
from mixtest.matrices.identify import check_identified
from mixtest.results.fit import Fit
from mixtest.results.linear_fit import linear_fit
from mixtest.workers import Run


def moments_fit(design: Design, run: Run, *, draws: int = 200) -> Fit:
    """Fit without a distribution for effects or errors. `draws` resamples give the errors."""
    draws = limits.check_count("draws", draws, most=100_000, least=2)
    check_identified(design, smooths=False)
    splines, rank = spline_fit(design), design.span.rank
    # Far origins and units leave the response first, so that no digits or powers are lost.
    response = design.span.residual(design.target)
    unit = float(np.linalg.norm(response)) / math.sqrt(design.n_obs)
    response = response[:, None] / unit
    estimator = None
    if design.random:
        forms = QuadraticForms(design.random)
        estimator = MomentEstimator(splines, forms, Within(forms.white))
    moments = estimator(response) if estimator else plain_moments(splines, response)
    root, notes = coefficient_root(design, splines, estimator, moments, draws, run)
    both = unit * np.hstack([moments.coefficients, root])
    both[:rank, 0] += design.target @ design.span.basis
    fixed, *curves = splines.split(both)
    fixed = np.linalg.solve(design.span.triangle, fixed)
    variance = float(moments.variance[0]) * unit**2
    effects, ratios = _random_parts(estimator.forms, moments) if estimator else ([], [])
    estimates = Estimates(
        fixed[:, 0],
        (*(curve[None, :, 0] for curve in curves), *(unit * part for part in effects)),
        tuple(variance * np.atleast_2d(ratio) for ratio in (*splines.ratios, *ratios)),
        variance,
        np.vstack([fixed, *curves])[:, 1:],
        deviance=math.nan,
        converged=True,
        notes=(estimator.notes(moments) if estimator else ()) + notes,
        details={
            "fourth moment": float(moments.fourth[0]) * unit**4,
            "kurtosis": float(moments.kurtosis[0]),
            "edf": float(moments.edf[0]),
        },
    )
    return linear_fit(design, estimates, "moments")


def _random_parts(
    forms: QuadraticForms, moments: Moments
) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Each component's predicted effects and variance ratios, with the whitening undone."""
    effects, ratios = [], []
    pieces = np.split(moments.effects[:, 0], np.cumsum([p.width for p in forms.components])[:-1])
    for part, place, piece in zip(forms.components, forms.places, pieces, strict=True):
        white, found = part.whitening, piece.reshape(-1, part.factors).T
        effects.append(found * white if part.shared else found @ white.T)
        ratios.append(white @ unpack(moments.ratios[0, place], part.size) @ white.T)
    return effects, ratios
