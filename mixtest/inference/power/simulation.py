"""The power of a test: from its spectral form, in the reduced space, or by simulating rows."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, ndtr

from mixtest.errors import MixtestError, warn
from mixtest.fitting.simulation import draw_deviations
from mixtest.inference.power.spectral_draws import spectral_alternative
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.linear import ALIASED
from mixtest.matrices.random.components import Component
from mixtest.methods.base import Method
from mixtest.methods.dispatch import weigh
from mixtest.methods.elr.model import unpenalised
from mixtest.methods.likelihood.base import NormalTheory, adequate
from mixtest.nulls.bootstrap import bootstrap_law
from mixtest.nulls.laws import NullLaw, SimulatedLaw
from mixtest.nulls.mixture import Information
from mixtest.nulls.spectral.law import SpectralLaw
from mixtest.workers import Run

_SPECTRAL_DRAWS = 40_000
_REFITTED_DRAWS = 4_000
_DATA_SETS = 1_000
_DATA_SETS_PER_BATCH = 25
_LARGEST_LOG_MEAN = 43  # NumPy draws no larger counts
# A spline follows a smooth function to about this share of its size.
_WITHIN_A_CURVE = 1e-2


@dataclass(frozen=True, eq=False)
class Truth:
    """The model that data are imagined to come from.

    Attributes:
        nuisance: The ratio matrices of the components that stay, by their place.
        baseline: The null's mean in each row, on the link scale, the offset included.
        signal: The mean's departure from it, or None.
    """

    hypothesis: Hypothesis
    nuisance: dict[int, np.ndarray]
    residual_variance: float
    baseline: np.ndarray
    signal: np.ndarray | None

    def matrices(self, ratio: float) -> list[np.ndarray]:
        """Every component's ratios, when each tested variance is at `ratio`."""
        return [
            self.nuisance.get(place, 0)
            + np.diag([ratio * (i in split.dropped) for i in range(split.component.size)])
            for place, split in enumerate(self.hypothesis.splits)
        ]

    def covariances(self, ratio: float) -> list[tuple[Component, np.ndarray]]:
        """The components that vary, with their covariance matrices."""
        pairs = zip(self.hypothesis.splits, self.matrices(ratio), strict=True)
        return [(split.component, self.residual_variance * m) for split, m in pairs if m.any()]

    def times_covariance(self, columns: np.ndarray) -> np.ndarray:
        """A Gaussian response's covariance matrix under the null, times the columns."""
        total = self.residual_variance * columns
        for component, covariance in self.covariances(0):
            effects = component.matrix()
            mixer = np.eye(len(component.effects)) * covariance if component.shared else covariance
            sums = (effects.T @ columns).reshape(len(mixer), -1)
            total = total + effects @ (mixer @ sums).reshape(component.width, -1)
        return total

    def mean(self, method: Method, departure: np.ndarray | float = 0.0) -> np.ndarray:
        """The mean of one trial or count, under the method's link."""
        value, family = self.baseline + departure, self.hypothesis.family
        if family == "binomial":
            return ndtr(value) if getattr(method, "link", None) == "probit" else expit(value)
        if family == "poisson" and np.max(value) > _LARGEST_LOG_MEAN:
            raise MixtestError(
                f"A mean count would be exp({np.max(value):.3g}). baseline=, signal= and ratio= "
                "are on the log scale: for a mean of 50, give baseline=log(50)."
            )
        return np.exp(value) if family == "poisson" else value

    def draw(self, ratio: float, method: Method, generator: np.random.Generator) -> np.ndarray:
        """One response."""
        design = self.hypothesis.full
        noise = self.residual_variance * (design.family == "gaussian")
        departure = draw_deviations(self.covariances(ratio), noise, design.n_obs, generator)
        mean = self.mean(method, departure + (0 if self.signal is None else self.signal))
        if design.trials is not None:
            return generator.binomial(design.trials.astype(int), mean).astype(float)
        return generator.poisson(mean).astype(float) if design.family == "poisson" else mean


def check_signal(truth: Truth, ratios: Sequence[float]) -> None:
    """Refuse a signal that the null model fits too, since its power would be only the level."""
    signal, null = truth.signal, truth.hypothesis.null
    if signal is None or not signal.any():
        return
    left = null.span.residual(signal)
    inside = np.linalg.norm(left) <= ALIASED * np.linalg.norm(signal)
    if not (inside or _is_a_curve_that_stays(truth.hypothesis, left)):
        return
    problem = (
        f"The signal lies inside the null model, {null.formula.label.removeprefix('~ ')}, so it is "
        f"no departure that a test of {truth.hypothesis.term} could find."
    )
    if not any(ratios):
        raise MixtestError(f"{problem} Give the effect of the tested term as signal=, or ratio=.")
    warn(f"{problem} The power is that of ratio=.")


def _is_a_curve_that_stays(hypothesis: Hypothesis, signal: np.ndarray) -> bool:
    """Whether the null's smooths can follow the signal, and the tested terms add little to them."""
    if not hypothesis.null.smooths:
        return False
    curves, whole = unpenalised(hypothesis.null).span, unpenalised(hypothesis.full).span
    if whole.rank - curves.rank < hypothesis.fixed_count:  # the test is of such a curve's shape
        return False
    size, missed, rest = map(
        np.linalg.norm, (signal, curves.residual(signal), whole.residual(signal))
    )
    return bool(missed <= _WITHIN_A_CURVE * size and missed <= 2 * rest + 1e-8 * size)


def powers(
    method: Method, truth: Truth, ratios: Sequence[float], alpha: float, draws: int | None, run: Run
) -> Iterator[tuple[float, float]]:
    """The power at each ratio, and its Monte Carlo standard error. Ratios share random numbers."""
    needs_rows = method.reference == "pseudo" or getattr(method, "smoothing", "") == "gcv"
    if isinstance(method, NormalTheory) and not needs_rows:
        return _in_reduced_space(method, truth, ratios, alpha, draws, run)
    return _by_rows(method, truth, ratios, alpha, draws or _DATA_SETS, run)


def _in_reduced_space(
    method: NormalTheory,
    truth: Truth,
    ratios: Sequence[float],
    alpha: float,
    draws: int | None,
    run: Run,
) -> Iterator[tuple[float, float]]:
    """The share of statistics beyond the critical value, which is taken at the true nuisance."""
    comparison = method._comparison(truth.hypothesis)
    model, contest = comparison.model, comparison.contest
    null_ratios = model.ratios_of(truth.matrices(0))
    information = Information(comparison, contest.at_null(null_ratios))
    law = method._law(method._reference(information), information, information.ratios, run.child(0))
    critical = _critical_values(law, alpha, method.draws, run.child(1))
    mean = None
    if truth.signal is not None:
        signal = truth.hypothesis.null.span.residual(truth.signal) / math.sqrt(
            truth.residual_variance
        )
        mean = model.reduction.responses(signal[:, None])
    as_known = np.allclose(information.ratios, null_ratios) and adequate("spectral", information)
    for ratio in ratios:
        true = model.ratios_of(truth.matrices(ratio))
        source, count = bootstrap_law(contest, true, mean), _REFITTED_DRAWS
        if isinstance(law, SpectralLaw) and mean is None and as_known:
            draw = spectral_alternative(
                comparison, law.form, null_ratios, true[comparison.tested].sum()
            )
            if draw is not None:
                source, count = SimulatedLaw("power", draw, batch=4096), _SPECTRAL_DRAWS
        statistics = source.sample(draws or count, run.child(2))
        _report_failures(statistics)
        low, power, high = (float(np.mean(statistics > value)) for value in critical)
        yield power, math.hypot(math.sqrt(power * (1 - power) / len(statistics)), (high - low) / 2)


def _critical_values(law: NullLaw, alpha: float, draws: int | None, run: Run) -> np.ndarray:
    """The critical value, between those one standard error of simulation to either side."""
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
            response = self.truth.draw(self.ratio, self.method, generator)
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
