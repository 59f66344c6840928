"""`power`: how often a test would reject, on a planned or a pilot design."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mixtest import limits
from mixtest.errors import MixtestError, suggestion
from mixtest.fitting.glm import null_mean
from mixtest.fitting.mixed.comparison import Comparison
from mixtest.formula.parse import parse
from mixtest.matrices.frames import as_frame
from mixtest.matrices.functions import Scope
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.methods.base import Method
from mixtest.methods.dispatch import Choice, as_method, choose
from mixtest.methods.given import Nuisance, given_ratios
from mixtest.methods.gqlr import GQLR
from mixtest.methods.planning import Truth, powers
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
    residual_variance: float = 1.0,
    baseline: ArrayLike | str | None = None,
    family: str = "gaussian",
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
        data: The design: a row for each planned observation.
        drop: The terms to remove, as for `vctest`.
        null: The smaller model, as for `vctest`.
        method: One method, as for `vctest`.
        alpha: The level of the test.
        ratio: True values of each tested variance, as ratios to the residual variance; for counts
            and yes/no outcomes, variances on the link scale.
        signal: A true departure of the mean from the null in each row, or the name of its column.
        nuisance: The true ratios of the variances that stay, such as `{"(1 | id)": 0.5}`; a smooth
            that is not named is its polynomial. By default they are fitted to the response.
        residual_variance: Its true value, which gives `signal` its scale.
        baseline: The null's mean on the link scale: a number, a value per row, or a column's name.
            It matters for counts and yes/no outcomes, whose default is fitted, or else 0.
        family: `"gaussian"`, `"binomial"` or `"poisson"`.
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
    pilot = _has_response(formula, frame) and (nuisance is None or family != "gaussian")
    hypothesis = ask(formula, frame, scope, drop=drop, null=null, family=family, response=pilot)
    ratios = _ratios(hypothesis, ratio, signal)
    chosen = choose(given, hypothesis)
    chosen._check_model(hypothesis)
    mean = hypothesis.full.offset
    if baseline is not None:
        mean = mean + _per_row("baseline", baseline, frame, hypothesis)
    elif pilot and family != "gaussian":
        mean = null_mean(hypothesis.null)
    truth = Truth(
        hypothesis,
        _nuisance(hypothesis, nuisance, pilot and family == "gaussian"),
        limits.check_number("residual_variance", residual_variance),
        mean,
        None if signal is None else _per_row("signal", signal, frame, hypothesis),
    )
    if large_sample:
        found = [(_by_formula(chosen, truth, ratios, alpha), 0.0)]
    else:
        found = list(powers(chosen, truth, ratios, alpha, draws, run))
    rows = [(value, *pair) for value, pair in zip(ratios, found, strict=True)]
    return pd.DataFrame(rows, columns=["ratio", "power", "power_error"])


def _has_response(formula: str, frame: pd.DataFrame) -> bool:
    response = parse(formula).response
    names = [name for _, name, called in response.names() if not called] if response else []
    return bool(names) and all(name in frame and frame[name].notna().any() for name in names)


def _ratios(hypothesis: Hypothesis, ratio: Any, signal: object) -> list[float]:
    if ratio is None and signal is None:
        raise MixtestError("Say what is true: ratio=[...] for the tested variance, or signal=.")
    values = [0.0] if ratio is None else np.ravel(ratio).tolist()
    ratios = [0.0 if value == 0 else limits.check_number("ratio", value) for value in values]
    if any(ratios) and not hypothesis.variance_count:
        raise MixtestError(f"{hypothesis.term} tests no variance, so give signal= and not ratio=.")
    return ratios


def _per_row(option: str, values: Any, frame: pd.DataFrame, hypothesis: Hypothesis) -> np.ndarray:
    if isinstance(values, str):
        if values not in frame:
            raise MixtestError(
                f"{option}: there is no column {values!r}. {suggestion(values, frame)}"
            )
        values = frame[values]
    try:
        kept = np.broadcast_to(np.asarray(values, float), len(frame))[
            hypothesis.full.rows.positions
        ]
    except (TypeError, ValueError):
        kept = np.array([np.nan])
    if not np.isfinite(kept).all():
        raise MixtestError(f"{option} must be a finite number for each of the {len(frame)} rows.")
    return kept


def _nuisance(
    hypothesis: Hypothesis, nuisance: Nuisance | None, fit: bool
) -> dict[int, np.ndarray]:
    if nuisance is not None or not fit:
        return given_ratios(hypothesis, {} if nuisance is None else nuisance, smooths_optional=True)
    # The full fit, since under the null these variances would soak up the pilot's own effect.
    comparison = Comparison.of(hypothesis, "RLRT")
    ratios = comparison.contest.at_null(comparison.full_fit.ratios)
    return dict(enumerate(comparison.model.ratio_matrices(ratios)))


def _by_formula(method: Method, truth: Truth, ratios: list[float], alpha: float) -> float:
    if not isinstance(method, GQLR) or truth.signal is None or ratios != [0]:
        raise MixtestError(
            "large_sample=True is Tang's formula, for method gqlr with signal= alone."
        )
    gaussian = truth.hypothesis.family == "gaussian"
    if not gaussian and truth.covariances(0):
        raise MixtestError(
            "For counts and yes/no outcomes, large_sample=True needs independent rows. Set "
            "nuisance= to 0, or simulate."
        )
    trials = truth.hypothesis.full.trials
    hypothesis = truth.hypothesis.with_response(
        truth.mean(method) * (1 if trials is None else trials)
    )
    return method._large_sample_power(
        hypothesis, truth.signal, truth.times_covariance if gaussian else None, alpha
    )
