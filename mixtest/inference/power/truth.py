"""The model that the data of a power study are imagined to come from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mixtest.errors import MixtestError, warn
from mixtest.fitting.families import LARGEST_MEAN, Discrete, Family
from mixtest.fitting.gaussian.comparison import GaussianComparison, NormalComparison
from mixtest.fitting.gaussian.structured.comparison import StructuredComparison
from mixtest.fitting.generalized.source import Source
from mixtest.fitting.simulation import draw_deviations
from mixtest.inference.power.true_errors import TrueErrors
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.linear import ALIASED
from mixtest.matrices.nesting.splits import Split
from mixtest.matrices.random.components import Component
from mixtest.matrices.random.patterns import is_proportional
from mixtest.methods.elr.model import unpenalised

# A spline follows a smooth function to about this share of its size.
_WITHIN_A_CURVE = 1e-2


@dataclass(frozen=True, eq=False)
class Truth:
    """What is true in a study.

    Attributes:
        nuisance: The ratio matrices of the components that stay, by their place. What a null only
            ties stays as it truly is, so these need not satisfy it.
        baseline: The null's mean in each row, on the link scale, the offset included.
        signal: The mean's departure from it, or None.
        errors: The error terms' parameters.
        tested: What each component gains at a ratio of 1; by default, 1 for each tested variance.
    """

    hypothesis: Hypothesis
    family: Family
    nuisance: dict[int, np.ndarray]
    residual_variance: float
    baseline: np.ndarray
    signal: np.ndarray | None
    errors: TrueErrors
    tested: dict[int, np.ndarray] | None = None

    def matrices(self, ratio: float) -> list[np.ndarray]:
        """Every component's ratios, when each tested variance is at `ratio`."""
        if self.tested is not None:
            return [self.nuisance[place] + ratio * own for place, own in self.tested.items()]
        splits = enumerate(self.hypothesis.splits)
        return [self.nuisance.get(place, 0) + ratio * _unit(split) for place, split in splits]

    def shown(self, ratio: float) -> float:
        """The tested variances' ratio as the table gives it: NaN if they differ."""
        if self.hypothesis.restriction and not self.hypothesis.variance_count:
            return np.nan
        if self.tested is None:
            return ratio
        splits = enumerate(self.hypothesis.splits)
        found = {self.tested[place][i, i] for place, split in splits for i in split.dropped}
        return float(ratio * found.pop()) if len(found) == 1 else np.nan

    def has_ties(self) -> bool:
        """Whether what the null ties is truly tied."""
        if self.hypothesis.restriction is None:
            return True
        comparison = as_gaussian(self.hypothesis)
        point = comparison.model.point_of(self.matrices(0), self.errors.at(0))
        return np.allclose(comparison.at_null(point), point)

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

    def mean(self, departure: np.ndarray | float = 0.0) -> np.ndarray:
        """The mean of one trial or count."""
        predictor = self.baseline + departure
        mean = self.family.link.mean(predictor)
        if self.family.counted and mean.max() > LARGEST_MEAN:
            raise MixtestError(
                f"A mean count would be exp({predictor.max():.3g}). baseline=, signal=, ratio= and "
                "coefficients= are on the log scale: for a mean of 50, give baseline=log(50)."
            )
        return mean

    def source(self, ratio: float | None) -> Source:
        """Counts or yes/no outcomes in batches; without a ratio, those of the null."""
        assert isinstance(self.family, Discrete)
        signal = 0 if ratio is None or self.signal is None else self.signal
        parts = self.covariances(ratio or 0)
        return Source(self.family, self.baseline + signal, self.hypothesis.full.trials, parts)

    def draw(self, ratio: float, generator: np.random.Generator) -> np.ndarray:
        """One response."""
        design, family = self.hypothesis.full, self.family
        noise = 0 if family.counted else self.residual_variance
        errors = self.errors.fitted(ratio) if design.formula.errors else None
        departure = draw_deviations(self.covariances(ratio), noise, design.n_obs, generator, errors)
        mean = self.mean(departure + (0 if self.signal is None else self.signal))
        return family.draw(mean, design.trials, generator) if isinstance(family, Discrete) else mean


def as_gaussian(hypothesis: Hypothesis) -> NormalComparison:
    """The hypothesis in the Gaussian engine that its errors need."""
    engine = StructuredComparison if hypothesis.full.errors.parameter_count else GaussianComparison
    return engine.of(hypothesis, "RLRT", {})


def _unit(split: Split) -> np.ndarray:
    """The dropped effects at a variance of 1: independent, unless they are one effect."""
    size = split.component.size
    dropped = 1.0 * np.isin(np.arange(size), split.dropped)
    return np.outer(dropped, dropped) if is_proportional(size) else np.diag(dropped)


def check_signal(truth: Truth, ratios: Sequence[float]) -> None:
    """Refuse a signal that the null model fits too, since its power would be only the level."""
    signal, null = truth.signal, truth.hypothesis.null
    if signal is None or not signal.any():
        return
    left = null.span.residual(signal := signal / np.abs(signal).max())
    inside = np.linalg.norm(left) <= ALIASED * np.linalg.norm(signal)
    if not (inside or _is_a_curve_that_stays(truth.hypothesis, left)):
        return
    problem = (
        f"The signal lies inside the null model, {null.formula.label.removeprefix('~ ')}, so it is "
        f"no departure that a test of {truth.hypothesis.term} could find."
    )
    if not (any(ratios) or truth.hypothesis.errors.count):
        raise MixtestError(
            f"{problem} Give the effect of the tested term as signal=, coefficients= or ratio=."
        )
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
