"""`sample_size`: how many subjects or clusters a test needs."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mixtest import limits
from mixtest.errors import MixtestError, warn
from mixtest.fitting.families import family_named
from mixtest.formula.parse import parse
from mixtest.inference.power.given.assumptions import Assumptions
from mixtest.inference.power.given.coefficients import Named
from mixtest.inference.power.sizes.answer import listed, searched
from mixtest.inference.power.sizes.curve import Curve
from mixtest.inference.power.sizes.template import template
from mixtest.inference.power.sizes.units import Units
from mixtest.inference.power.study import Study
from mixtest.inference.power.truth import check_signal
from mixtest.matrices.data.frames import as_frame
from mixtest.matrices.evaluation.functions import Scope
from mixtest.methods.dispatch import Choice, as_method, choose
from mixtest.methods.likelihood.given_ratios import Nuisance
from mixtest.results.sample_size import SampleSize, conclusion, sample_size_table
from mixtest.verbs.question import Drop, ask, caller_scope
from mixtest.workers import Run, Seed


def sample_size(
    formula: str,
    data: Any,
    *,
    drop: Drop = None,
    units: str,
    target: float = 0.8,
    sizes: Iterable[int] | int | None = None,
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
) -> SampleSize:
    """The power at growing numbers of subjects or clusters, and the number that reaches a target.

    Whole units are copied in turn, with the arms in the table's proportions. Where an arm's units
    differ, the power is the mean over samples of them. Groups that lie within a unit are new in
    each copy, and all others stay as they are. What is true is settled once, from the arguments and
    the pilot. The arguments that are not listed here are those of `power`.

    Args:
        formula: The full model.
        data: A pilot, or a planned table with as few as one unit for each arm.
        drop: The terms to remove, as for `vctest`.
        units: The column that names the subjects or clusters. Numbers count all arms together.
        target: The power to reach.
        sizes: The numbers of units to try, in place of a search.
        ratio: As for `power`, but one value.
        draws: The number of simulated data sets for each size near the answer; by default, fewer
            for a larger study. Gaussian fixed effects mostly need none.

    Returns:
        `units, n_obs, power, power_error` by size, with `.needed`, `.needed_interval` and
        `.plot()`. If the target is not reached, `.needed` is None and a warning says why.

    Examples:
        >>> import mixtest as mt
        >>> plan = {"id": [1, 2], "arm": ["a", "b"]}
        >>> effect = {"coefficients": {"arm[T.b]": 5}, "variances": {"Residual": 100}}
        >>> mt.sample_size("y ~ arm", plan, drop="arm", units="id", **effect).needed
        128
    """
    scope, run, frame = caller_scope(context), Run.start(rng, n_jobs, progress), as_frame(data)
    alpha = limits.check_number("alpha", alpha, 0, 1)
    target, tried = limits.check_number("target", target, alpha, 1), _sizes(sizes)
    draws = None if draws is None else limits.check_count("draws", draws, limits.DENSE_CELLS)
    if nuisance is None and variances is None:
        nuisance = getattr(as_method(method), "nuisance", None)
    question = partial(ask, formula, scope=scope, drop=drop, null=null, family=family, link=link)
    parsed, kind = parse(formula, scope), family_named(family, link)
    study_of = partial(
        Study.of, parsed, scope=scope, question=question, family=kind, nuisance=nuisance
    )
    study, codes = template(study_of, parsed, frame, scope, units)
    assumed = Assumptions.of(
        study.hypothesis, ratio=ratio, signal=signal, baseline=baseline,
        coefficients=coefficients, variances=variances, nuisance=study.nuisance,
        residual_variance=residual_variance, dispersion=dispersion,
    )  # fmt: skip
    if len(ratios := assumed.ratios(study.hypothesis)) != 1:
        raise MixtestError("sample_size takes one ratio=. Call it once for each.")
    chosen = choose(as_method(method), study.hypothesis)
    if not chosen._fits_splines:
        study = study.for_kernels(ratios, assumed.variances)
    truth = study.truth(chosen, assumed)
    check_signal(truth, ratios)
    copied = Units.of(units, codes, truth)
    curve = Curve(chosen, truth, ratios[0], copied, alpha, large_sample, draws, run)
    answer = searched(curve, target) if tried is None else listed(curve, target, tried)
    if answer.needed is None and tried is None:
        warn(" ".join(conclusion(curve, answer, target, listed=False)))
    return sample_size_table(curve, answer, target, listed=tried is not None)


def _sizes(sizes: Iterable[int] | int | None) -> list[int] | None:
    if sizes is None:
        return None
    given: Any = sizes if np.iterable(sizes) and not isinstance(sizes, str) else [sizes]
    if not (found := [limits.check_count("Each of sizes", size) for size in given]):
        raise MixtestError("sizes= is empty. List the numbers of units to try, or leave it out.")
    return found
