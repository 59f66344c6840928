"""`power`: how often a test would reject, on a planned or a pilot design."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mixtest import limits
from mixtest.errors import MixtestError
from mixtest.fitting.families import family_named
from mixtest.formula.parse import parse
from mixtest.inference.power.large_sample import power_by_formula
from mixtest.inference.power.simulation import powers
from mixtest.inference.power.study import Study
from mixtest.inference.power.true_errors import varied_parameter
from mixtest.inference.power.truth import check_signal
from mixtest.matrices.data.frames import as_frame
from mixtest.matrices.evaluation.functions import Scope
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.methods.dispatch import Choice, as_method, choose
from mixtest.methods.likelihood.given_ratios import Nuisance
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
        ratio: True values of each tested variance, as ratios to the residual variance; for counts
            and yes/no outcomes, variances on the link scale. For a test of one parameter of the
            errors, such as the correlation of `ar1`, its true values.
        signal: A true departure of the mean from the null in each row, or the name of its column.
            A Series is matched to the rows by its index.
        nuisance: The true ratios of the variances that stay, such as `{"(1 | id)": 0.5}`; a smooth
            that is not named is its polynomial. By default they are fitted to the response. An
            error term, tested or not, takes its parameters as a fit's `.errors` lists them, as in
            `{"ar1(t | id)": 0.3}`; `unstructured` also takes the visits' covariance matrix.
        residual_variance: Its true value, which gives `signal` its scale. By default it is the
            pilot's, or else 1.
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
        `ratio, power, power_error`, with a row for each ratio.

    Examples:
        >>> import mixtest as mt
        >>> plan = {"clinic": [clinic for clinic in range(12) for patient in range(8)]}
        >>> table = mt.power("y ~ (1 | clinic)", plan, drop="(1 | clinic)", ratio=[0.1, 0.4], rng=1)
        >>> table.power.round(1).tolist()
        [0.4, 0.9]
    """
    scope, run, frame = caller_scope(context), Run.start(rng, n_jobs, progress), as_frame(data)
    alpha = limits.check_number("alpha", alpha, 0, 1)
    draws = None if draws is None else limits.check_count("draws", draws, limits.DENSE_CELLS)
    given = as_method(method)
    nuisance = getattr(given, "nuisance", None) if nuisance is None else nuisance
    if residual_variance is not None:
        residual_variance = limits.check_number("residual_variance", residual_variance)
    if dispersion not in (None, np.inf):
        dispersion = limits.check_number("dispersion", dispersion)
    question = partial(ask, formula, scope=scope, drop=drop, null=null, family=family, link=link)
    study = Study.of(
        parse(formula, scope), frame, scope, question, family_named(family, link), nuisance
    )
    ratios = _ratios(study.hypothesis, ratio, signal)
    chosen = choose(given, study.hypothesis)
    if not chosen._fits_splines:
        study = study.for_kernels(ratios)
    chosen._check_model(study.hypothesis)
    truth = study.truth(chosen, residual_variance, dispersion, baseline, signal)
    check_signal(truth, ratios)
    if large_sample:
        found = [(power_by_formula(chosen, truth, ratios, alpha), 0.0)]
    else:
        found = list(powers(chosen, truth, ratios, alpha, draws, run))
    rows = [(value, *pair) for value, pair in zip(ratios, found, strict=True)]
    return pd.DataFrame(rows, columns=["ratio", "power", "power_error"])


def _ratios(hypothesis: Hypothesis, ratio: Any, signal: Any) -> list[float]:
    if varied_parameter(hypothesis) is not None:
        if ratio is None:
            raise MixtestError(
                f"Say what is true: ratio=[...] for the parameter of {hypothesis.term}."
            )
        return [limits.check_number("ratio", value, -np.inf) for value in np.ravel(ratio).tolist()]
    if hypothesis.errors.count and not hypothesis.variance_count:
        if ratio is not None and np.any(ratio):
            raise MixtestError(
                f"{hypothesis.term} tests several parameters, so leave out ratio=. They are the "
                "pilot's, or those that nuisance= gives for the term."
            )
        return [0.0]
    if ratio is None and signal is None:
        raise MixtestError("Say what is true: ratio=[...] for the tested variance, or signal=.")
    values = [0.0] if ratio is None else np.ravel(ratio).tolist()
    ratios = [0.0 if value == 0 else limits.check_number("ratio", value) for value in values]
    if not (hypothesis.variance_count or hypothesis.fixed_count) and (
        any(ratios) or isinstance(signal, str) or np.any(signal)
    ):
        raise MixtestError("The power of a test of covariances alone is not supported.")
    if any(ratios) and not hypothesis.variance_count:
        raise MixtestError(f"{hypothesis.term} tests no variance, so give signal= and not ratio=.")
    return ratios
