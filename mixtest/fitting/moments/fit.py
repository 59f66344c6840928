"""A whole fit: GCV curves, moment estimates, and bands from resampling subjects."""

import math

import numpy as np

from mixtest.fitting.estimates import Estimates
from mixtest.fitting.gaussian.model import MixedModel
from mixtest.fitting.gcv import spline_fit
from mixtest.fitting.moments.estimator import MomentEstimator, plain_moments
from mixtest.fitting.moments.quadratic_forms import QuadraticForms
from mixtest.fitting.moments.resampled import coefficient_root
from mixtest.fitting.moments.within import Within
from mixtest.matrices.design import Design
from mixtest.workers import Run


def moment_estimates(design: Design, draws: int, run: Run) -> Estimates:
    """Fit without a distribution for effects or errors. `draws` resamples give the errors."""
    splines, rank = spline_fit(design), design.span.rank
    # Far origins and units leave the response first, so that no digits or powers are lost.
    response = design.span.residual(design.target)
    unit = float(np.linalg.norm(response)) / math.sqrt(design.n_obs)
    response = response[:, None] / unit
    notes: tuple[str, ...] = ()
    if design.random:
        forms, own = QuadraticForms(design.random), slice(len(design.smooths), None)
        estimator = MomentEstimator(design, splines, forms, Within(forms.white))
        moments, reduction = estimator(response), estimator.reduction
        solution = moments.solution
        assert solution is not None
        model = MixedModel(reduction, response[:, 0], unit, solution.responses)
        effects = model.effects(moments.ratios[0], solution)[own]
        ratios, notes = model.ratio_matrices(moments.ratios[0])[own], estimator.notes(moments)
    else:
        moments, reduction, effects, ratios = plain_moments(splines, response), None, [], []
    root, doubts = coefficient_root(design, splines, moments, reduction, draws, run)

    both = unit * np.hstack([moments.coefficients, root])
    both[:rank, 0] += design.target @ design.span.basis
    fixed, *curves = splines.split(both)
    fixed = np.linalg.solve(design.span.triangle, fixed)
    variance = float(moments.variance[0]) * unit**2
    return Estimates(
        fixed[:, 0],
        (*(curve[None, :, 0] for curve in curves), *effects),
        tuple(variance * np.atleast_2d(ratio) for ratio in (*splines.ratios, *ratios)),
        variance,
        np.vstack([fixed, *curves])[:, 1:],
        deviance=math.nan,
        converged=True,
        notes=notes + doubts,
        details={
            "fourth moment": float(moments.fourth[0]) * unit**4,
            "kurtosis": float(moments.kurtosis[0]),
            "edf": float(moments.edf[0]),
        },
    )
