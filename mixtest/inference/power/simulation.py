"""The power of a test: from its spectral form, in the reduced space, or by simulating rows."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from mixtest.errors import MixtestError, warn
from mixtest.fitting.engines import engine_for
from mixtest.fitting.gaussian.comparison import NormalComparison
from mixtest.fitting.generalized.comparison import GeneralizedComparison
from mixtest.fitting.generalized.contest import TIE
from mixtest.fitting.generalized.regression import SeparationError
from mixtest.inference.power.effort import Effort
from mixtest.inference.power.spectral_draws import spectral_alternative
from mixtest.inference.power.truth import Truth
from mixtest.inference.power.wald import Wald
from mixtest.methods.base import Method
from mixtest.methods.dispatch import weigh
from mixtest.methods.likelihood.base import LikelihoodTest
from mixtest.nulls.bootstrap import bootstrap_law
from mixtest.nulls.large_sample import LargeSample
from mixtest.nulls.laws import NullLaw, SimulatedLaw
from mixtest.nulls.spectral.law import SpectralLaw
from mixtest.workers import Run

_MOST_TRIES = 20
_MOST_INFLATION = 0.02
_DATA_SETS_PER_BATCH = 25


def powers(
    method: Method, truth: Truth, ratios: Sequence[float], alpha: float, effort: Effort, run: Run
) -> Iterator[tuple[float, float]]:
    """The power at each ratio, and its Monte Carlo standard error. Ratios share random numbers."""
    needs_rows = method.reference == "pseudo" or getattr(method, "smoothing", "") == "gcv"
    if (
        isinstance(method, LikelihoodTest)
        and engine_for(truth.hypothesis.full) is GeneralizedComparison
    ):
        return _of_counts(method, truth, ratios, alpha, effort, run)
    if isinstance(method, LikelihoodTest) and not needs_rows:
        comparison = method._comparison(truth.hypothesis)
        if isinstance(comparison, NormalComparison):
            return _in_reduced_space(method, comparison, truth, ratios, alpha, effort, run)
    return _by_rows(
        method, truth, ratios, alpha, effort.data_sets(truth.hypothesis.full.n_obs), run
    )


def _in_reduced_space(
    method: LikelihoodTest,
    comparison: NormalComparison,
    truth: Truth,
    ratios: Sequence[float],
    alpha: float,
    effort: Effort,
    run: Run,
) -> Iterator[tuple[float, float]]:
    """The share of statistics beyond the critical value, which is taken at the true nuisance."""
    model, hypothesis = comparison.model, comparison.hypothesis
    null_ratios = model.point_of(truth.matrices(0), truth.errors.at(0))
    large = LargeSample(comparison, comparison.at_null(null_ratios))
    known = hypothesis.errors.count == 0 or truth.errors.varied is not None
    if known and hypothesis.errors.count:
        large = LargeSample(comparison, null_ratios)
    elif not known:  # no simpler errors are true, so take those that suit a typical study
        typical = truth.hypothesis.with_response(truth.draw(0, run.generator(3)))
        fitted = method._comparison(typical)
        large = LargeSample(fitted, fitted.fit().null_point)
    law = method._law(method._reference(large), large, run.child(0), known=known)
    count = effort.of_gaussian(comparison)
    critical = _critical_values(law, alpha, method.draws, effort.of_null(count, alpha), run)
    if law.name == "kenward_roger" and truth.signal is not None and hypothesis.fixed_count > 1:
        critical *= Wald.of(method, truth).steepening
    mean = None
    if truth.signal is not None:
        scales = 1 if hypothesis.full.scales is None else hypothesis.full.scales
        mean = hypothesis.null.span.residual(truth.signal * scales) / truth.residual_variance**0.5
    as_known = isinstance(law, SpectralLaw) and large.suits("spectral")
    as_known = as_known and np.allclose(large.point, null_ratios)
    # The level survives a nuisance that resembles the tested variance, but the power does not.
    if as_known and comparison.nuisance.size:
        as_known = large.variance_inflation(comparison.nuisance) <= _MOST_INFLATION
    for ratio in ratios:
        true = model.point_of(truth.matrices(ratio), truth.errors.at(ratio))
        source, draws = bootstrap_law(comparison.refits(true, mean)), count
        if isinstance(law, SpectralLaw) and mean is None and as_known:
            tested = true[list(truth.hypothesis.tested_places)].sum()
            draw = spectral_alternative(comparison, law.form, null_ratios, tested)
            if draw is not None:
                source, draws = SimulatedLaw("power", draw, batch=4096), effort.spectral
        yield _share_beyond(source.sample(draws, run.child(2)), critical)


def _of_counts(
    method: LikelihoodTest,
    truth: Truth,
    ratios: Sequence[float],
    alpha: float,
    effort: Effort,
    run: Run,
) -> Iterator[tuple[float, float]]:
    """The same for counts and yes/no outcomes. A typical response sets the rule and the starts."""
    null = _typical(method, truth, 0, run.generator(3))
    large = LargeSample(null, null.null_fit.fit.point)
    # Tied variances truly differ, so the null's are those that suit a typical study.
    tied = truth.hypothesis.restriction is not None
    law: NullLaw = bootstrap_law(null.refits() if tied else null.refits_from(truth.source(None)))
    if method._reference(large) == "mixture":
        law = large.mixture(method.draws, run.child(0))
    count = effort.of_counts(truth.hypothesis.full.n_obs)
    critical = _critical_values(law, alpha, method.draws, effort.of_null(count, alpha), run)
    critical += 2 * TIE
    for ratio in ratios:
        refits = _typical(method, truth, ratio, run.generator(3)).refits_from(truth.source(ratio))
        yield _share_beyond(bootstrap_law(refits).sample(count, run.child(2)), critical)


def _typical(
    method: LikelihoodTest, truth: Truth, ratio: float, generator: np.random.Generator
) -> GeneralizedComparison:
    for _ in range(_MOST_TRIES):
        found = method._comparison(truth.hypothesis.with_response(truth.draw(ratio, generator)))
        assert isinstance(found, GeneralizedComparison)
        with suppress(SeparationError):
            if found.fit().converged:
                return found
    raise MixtestError(
        f"None of {_MOST_TRIES} simulated responses could be fitted: events are too rare, or too "
        "common, for this design. Check baseline=, which is on the scale of the link."
    )


def _share_beyond(statistics: np.ndarray, critical: np.ndarray) -> tuple[float, float]:
    _report_failures(statistics)
    low, power, high = (float(np.mean(statistics > value)) for value in critical)
    return power, math.hypot(math.sqrt(power * (1 - power) / len(statistics)), (high - low) / 2)


def _critical_values(
    law: NullLaw, alpha: float, draws: int | None, enough: int | None, run: Run
) -> np.ndarray:
    """The critical value, between those one standard error of simulation to either side."""
    run = run.child(1)
    if isinstance(law, SimulatedLaw):
        draws = draws or enough
    if not isinstance(law, SimulatedLaw) or alpha * (draws or law.cap) < 2:
        return np.full(3, law.critical_value(alpha, draws, run))
    sample = np.nan_to_num(law.sample(draws or law.cap, run), nan=np.inf)
    error = math.sqrt(alpha * (1 - alpha) / len(sample))
    return np.quantile(
        sample, np.clip(1 - alpha + error * np.array([1, 0, -1]), 0, 1), method="higher"
    )


def _by_rows(
    method: Method, truth: Truth, ratios: Sequence[float], alpha: float, count: int, run: Run
) -> Iterator[tuple[float, float]]:
    method = replace(method, draws=method.draws or math.ceil(10 / alpha) - 1)
    for ratio in ratios:
        law = SimulatedLaw("power", _PValues(method, truth, ratio), _DATA_SETS_PER_BATCH)
        p_values = law.sample(count, run)
        _report_failures(p_values)
        power = float(np.mean(p_values <= alpha))
        yield power, math.sqrt(power * (1 - power) / count)


@dataclass(frozen=True, eq=False)
class _PValues:
    """The p-values of simulated data sets; NaN where the method refuses one."""

    method: Method
    truth: Truth
    ratio: float

    def __call__(self, generator: np.random.Generator, count: int) -> np.ndarray:
        p_values, refusal = np.full(count, np.nan), None
        for index in range(count):
            response = self.truth.draw(self.ratio, generator)
            run = Run.start(generator).alone()
            try:
                evidence = weigh(self.method, self.truth.hypothesis.with_response(response), run)
                p_values[index] = self.method._tail(evidence, run.child(1)).p_value
            except MixtestError as error:
                refusal = error
        if refusal is not None and count > 5 and np.isnan(p_values).all():
            raise refusal
        return p_values


def _report_failures(values: np.ndarray) -> None:
    if failed := int(np.isnan(values).sum()):
        warn(f"{failed} of {len(values):,} simulated tests failed, and count as not rejecting.")
