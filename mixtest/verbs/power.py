"""`power`: how often a test would reject, on a planned or a pilot design."""

from functools import partial
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from mixtest import limits
from mixtest.errors import warn
from mixtest.fitting.families import family_named
from mixtest.formula.parse import parse
from mixtest.inference.power.effort import Effort
from mixtest.inference.power.given.assumptions import Assumptions
from mixtest.inference.power.given.coefficients import Named
from mixtest.inference.power.large_sample import power_by_formula
from mixtest.inference.power.simulation import powers
from mixtest.inference.power.study import Study
from mixtest.inference.power.truth import check_signal
from mixtest.matrices.data.frames import as_frame
from mixtest.matrices.evaluation.functions import Scope
from mixtest.matrices.wording import marginality_notes
from mixtest.methods.dispatch import Choice, as_method, choose
from mixtest.methods.likelihood.given_ratios import Nuisance
from mixtest.report.narrow_table import Table
from mixtest.verbs.question import Drop, ask, caller_scope
from mixtest.workers import Run, Seed


def power(
    formula: str,
    data: Any,
    *,
    drop: Drop = None,
    null: str | None = None,
    method: Choice = "auto",
    alpha: float = 0.05,
    coefficients: Named | None = None,
    variances: Named | None = None,
    ratio: ArrayLike | None = None,
    signal: ArrayLike | str | None = None,
    nuisance: Nuisance | None = None,
    residual_variance: float | None = None,
    baseline: ArrayLike | str | None = None,
    family: str = "gaussian",
    link: str | None = None,
    dispersion: float | None = None,
    large_sample: bool = False,
    draws: int | None = None,
    rng: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    context: Scope | None = None,
) -> pd.DataFrame:
    """The chance that a test rejects. The data needs no response column.

    Args:
        formula: The full model.
        data: The design: a row for each planned observation. With a response it is also a pilot.
        drop: The terms to remove, as for `vctest`.
        null: The smaller model, as for `vctest`.
        method: One method, as for `vctest`.
        alpha: The level of the test.
        coefficients: True fixed effects, named as a fit's `.coefficients` names them, or that
            table; for counts and yes/no outcomes, on the link scale. A tested one that is not named
            is 0. One that stays under the null is the pilot's, or else 0. A slope changes about
            its covariate's mean, unless the intercept is named too.
        variances: True variances in the response's units, or a fit's `.variances`. A name is
            `"Residual"`, a term or a group (with a matrix for correlated effects), or one entry,
            such as `"(0 + t | id)"` or `"cov(Intercept, t | id)"`. A tested one that is not named
            is 0, or set by `ratio`. One that stays is the pilot's, and without a pilot is needed.
            So is one that the null only ties to others, as in a test of equal variances.
        ratio: True values of each tested variance, as ratios to the residual variance; for counts
            and yes/no outcomes, variances on the link scale. For a test of one parameter of the
            errors, such as the correlation of `ar1`, its true values.
        signal: A true departure of the mean from the null in each row, or the name of its column.
            A Series is matched to the rows by its index.
        nuisance: The true ratios of the variances that stay, such as `{"(1 | id)": 0.5}`; a smooth
            that is not named is its polynomial. By default they are fitted to the response. An
            error term, tested or not, takes its parameters as a fit's `.errors` lists them, as in
            `{"ar1(t | id)": 0.3}`; `unstructured` also takes the visits' covariance matrix.
            That table can be passed whole.
        residual_variance: Its true value, which gives `signal` and `coefficients` their scale. By
            default it is the pilot's, or else 1. Beside `coefficients` or `variances`, the pilot's
            other variances keep their values; without both, they keep their ratios to this one.
        baseline: The null's mean on the link scale: a number, a value per row, or a column's name.
            It matters for counts and yes/no outcomes, whose default is fitted, or else 0.
        family: `"gaussian"`, `"binomial"`, `"poisson"` or `"negative_binomial"`.
        link: For the binomial family, `"logit"` (the default), `"probit"` or `"cloglog"`.
        dispersion: The negative binomial's true theta. By default it is the pilot's.
        large_sample: For `gqlr`, use Tang's formula instead of simulating. It can overstate the
            power by as much as 0.3.
        draws: The number of simulated data sets.
        rng: A seed or a NumPy generator.
        n_jobs: The number of workers. It does not change the result.
        progress: Whether to show a bar; by default, for long runs in a terminal or a notebook.
        context: Names for the formula, in place of the caller's variables.

    Returns:
        `ratio, power, power_error`, with a row for each ratio. Where `variances` names what is
        tested, `ratio` is missing unless the tested variances have one value.

    Examples:
        >>> import mixtest as mt
        >>> plan = {"clinic": [clinic for clinic in range(12) for patient in range(8)]}
        >>> table = mt.power("y ~ (1 | clinic)", plan, drop="(1 | clinic)", ratio=[0.1, 0.4], rng=1)
        >>> table.power.round(1).tolist()
        [0.4, 0.9]
        >>> pilot, formula = mt.datasets.load("sleepstudy"), "Reaction ~ Days + (Days | Subject)"
        >>> table = mt.power(formula, pilot, drop="Days", coefficients={"Days": 4.6}, rng=1)
        >>> table.power.round(1).tolist()
        [0.8]
    """
    scope, run, frame = caller_scope(context), Run.start(rng, n_jobs, progress), as_frame(data)
    alpha = limits.check_number("alpha", alpha, 0, 1)
    draws = None if draws is None else limits.check_count("draws", draws, limits.DENSE_CELLS)
    if nuisance is None and variances is None:
        nuisance = getattr(as_method(method), "nuisance", None)
    question = partial(ask, formula, scope=scope, drop=drop, null=null, family=family, link=link)
    study = Study.of(
        parse(formula, scope), frame, scope, question, family_named(family, link), nuisance
    )
    assumed = Assumptions.of(
        study.hypothesis, ratio=ratio, signal=signal, baseline=baseline,
        coefficients=coefficients, variances=variances, nuisance=study.nuisance,
        residual_variance=residual_variance, dispersion=dispersion,
    )  # fmt: skip
    ratios = assumed.ratios(study.hypothesis)
    chosen = choose(as_method(method), study.hypothesis)
    if not chosen._fits_splines:
        study = study.for_kernels(ratios, assumed.variances)
    chosen._check_model(study.hypothesis)
    truth = study.truth(chosen, assumed)
    check_signal(truth, ratios)
    for note in marginality_notes(study.hypothesis) if coefficients is not None else ():
        warn(note)
    if large_sample:
        found = [(power_by_formula(chosen, truth, ratios, alpha), 0.0)]
    else:
        found = list(powers(chosen, truth, ratios, alpha, Effort(draws), run))
    rows = [(truth.shown(value), *pair) for value, pair in zip(ratios, found, strict=True)]
    return Table(rows, columns=["ratio", "power", "power_error"])
