"""The empirical likelihood test of one variance or covariance, for many outcomes at once."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixtest.fitting.empirical.likelihood import log_ratio
from mixtest.fitting.empirical.linear_covariance import LinearCovariance
from mixtest.fitting.empirical.variance_equations import VarianceEquations
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.parameter_names import RESIDUAL, parameter_label
from mixtest.methods.base import Aside
from mixtest.methods.elr.model import LocalTests, covariance_of, unpenalised
from mixtest.nulls.chi_square import ChiSquareMixture

# With fewer clusters than this, or a closed form that levels off below that, power is poor.
_FEW_CLUSTERS = 30
_LOW_CEILING = 10
ENOUGH_FOR_TWO_SIDES = 100
_HEAVY_KURTOSIS = 4.0


@dataclass(frozen=True, eq=False)
class VarianceTest:
    """That the parameter at `place` is `value`. `basis` spans the fixed columns."""

    covariance: LinearCovariance
    basis: np.ndarray
    place: int
    value: float
    negative: str

    @classmethod
    def of(cls, hypothesis: Hypothesis, negative: str) -> "VarianceTest":
        splits = hypothesis.random_splits
        covariance = covariance_of([split.component for split in splits], hypothesis.full.n_obs)
        # A variance comes after its covariances.
        tested = [(split.component, *pair) for split in splits for pair in split.tested][-1]
        basis, value = unpenalised(hypothesis.full).span.basis, hypothesis.variance or 0.0
        return cls(covariance, basis, covariance.parameters.index(tested), value, negative)

    @property
    def one_sided(self) -> bool:
        """Whether the null value lies on the boundary."""
        _, i, j = self.covariance.parameters[self.place]
        return i == j and self.value == 0

    @property
    def law(self) -> ChiSquareMixture:
        if self.one_sided:
            return ChiSquareMixture.of("asymptotic, half chi-square(1)", {0: 0.5, 1: 0.5})
        return ChiSquareMixture.of("asymptotic, chi-square(1)", {1: 1})

    def run(self, outcomes: np.ndarray, form: str = "closed") -> LocalTests:
        """The tests of rows by outcomes, in which NaN is a missing value."""
        equations, notes = self._settled(
            VarianceEquations.of(self.covariance, self.basis, outcomes)
        )
        estimate, leverage = equations.estimates[:, self.place], equations.leverage(self.place)
        shift = (self.value - estimate) / equations.unit
        terms = equations.influence(self.place) - shift[:, None] * leverage
        spread = np.linalg.norm(terms, axis=1)
        usable = equations.usable & (spread > 0)
        spread[~usable] = np.inf
        terms /= spread[:, None]
        inside = usable & ((estimate > 0) | (not self.one_sided))
        statistic = np.where(inside, (shift / spread) ** 2, 0)
        for outcome in np.flatnonzero(inside & (form == "ratio")).tolist():
            ratio = self._ratio(equations, outcome, estimate, shift) / spread[outcome] ** 2
            if math.isfinite(ratio):
                statistic[outcome] = ratio
            else:
                notes[outcome].append(
                    "The ratio is infinite, as the terms of all clusters have one sign, so the "
                    "closed form stands in for it."
                )
        rough = [[]] * len(notes) if self.one_sided else coverage_notes(equations)
        for found, *more in zip(
            notes, self._cluster_notes(equations, leverage), rough, strict=True
        ):
            found += [note for some in more for note in some]
        estimate, statistic = np.where(usable, [estimate, statistic], np.nan)
        return LocalTests(estimate, statistic, terms[:, :, None], notes)

    @cached_property
    def notes(self) -> list[str]:
        """What holds for every outcome."""
        component, i, j = self.covariance.parameters[self.place]
        notes = bias_notes(self.covariance, self.basis)
        if i == j and component.size > 1:
            notes.append(
                Aside(
                    f"The test is of the variance of {component.effects[i]} alone, with its "
                    "covariances estimated freely. It depends on the effects' origins: centre them."
                )
            )
        return notes

    def _ratio(
        self, equations: VarianceEquations, outcome: int, estimate: np.ndarray, shift: np.ndarray
    ) -> float:
        """The log ratio against the best value allowed, times the sum of its squared terms."""
        terms = equations.own_equation(self.place, shift)[outcome]
        ratio = log_ratio(terms[:, None])[0]
        if self.value > 0 > estimate[outcome] and math.isfinite(ratio):
            at_zero = equations.own_equation(self.place, -estimate / equations.unit)[outcome]
            ratio = max(ratio - log_ratio(at_zero[:, None])[0], 0)
        return ratio * (terms @ terms)

    def _settled(self, equations: VarianceEquations) -> tuple[VarianceEquations, list[list[str]]]:
        """The equations after the rule for negative nuisance variances, and what to say of them."""
        parameters = self.covariance.parameters
        labels = [*(parameter_label(*parameter) for parameter in parameters), RESIDUAL]
        # Each variance takes its covariances with it, so those of the tested parameter stay.
        ties = np.eye(len(labels), dtype=bool)
        ties[:-1, :-1] = [
            [part is other and i == j and i in pair for other, *pair in parameters]
            for part, i, j in parameters
        ]
        nuisance = ties.diagonal() & (np.arange(len(labels)) != self.place)
        removable = nuisance & ~ties[:, self.place] & (self.negative == "drop")
        removable[-1] = False
        dropped = np.zeros(equations.estimates.shape, dtype=bool)
        while (fresh := (equations.estimates < 0) & removable & ~dropped).any():
            dropped |= fresh @ ties
            equations = equations.without(dropped)
        estimates = equations.estimates
        notes: list[list[str]] = [[] for _ in estimates]
        for outcome, place in np.argwhere(nuisance & (dropped | (estimates < 0))):
            figure = f" ({estimates[outcome, place]:.3g})" if len(estimates) == 1 else ""
            notes[outcome].append(
                f"The estimate of the variance of {labels[place]} was negative, so it was "
                "dropped. That rule is known to reject too often."
                if dropped[outcome, place]
                else Aside(
                    f"The estimate of the variance of {labels[place]} is negative{figure}, "
                    "and was kept."
                )
            )
        return equations, notes

    def _cluster_notes(self, equations: VarianceEquations, leverage: np.ndarray) -> list[list[str]]:
        # Far from the estimate, the closed form tends to 1 / sum(leverage^2).
        weak = _LOW_CEILING * (leverage**2).sum(axis=1) >= 1
        few = equations.cluster_counts < _FEW_CLUSTERS
        figure = ""
        if len(weak) == 1 and equations.usable[0]:
            figure = (
                f" (the {equations.cluster_counts[0]:,} clusters count as "
                f"{1 / (leverage**2).sum():.1f} for this parameter)"
            )
        note = f"There are too few clusters for the test to have much power{figure}."
        return [[note] if flag else [] for flag in weak | few]


def coverage_notes(equations: VarianceEquations) -> list[list[str]]:
    """For each outcome, why a variance's interval or two-sided test may miss its level."""
    rows = np.maximum(equations.present.sum(axis=1), 1)
    squares = equations.residuals**2
    heavy = (squares**2).sum(axis=1) / rows > np.maximum(_HEAVY_KURTOSIS, 3 + 10 / np.sqrt(rows))
    few = equations.cluster_counts < ENOUGH_FOR_TWO_SIDES
    names = (f"under {ENOUGH_FOR_TWO_SIDES} clusters", "heavy-tailed residuals")
    reasons = (
        " and ".join(name for name, flag in zip(names, flags, strict=True) if flag)
        for flags in zip(few, heavy, strict=True)
    )
    return [
        [f"Approximate: with {reason}, true values are rejected too often."] if reason else []
        for reason in reasons
    ]


def bias_notes(covariance: LinearCovariance, basis: np.ndarray) -> list[str]:
    """A note if least-squares residuals are a poor stand-in for the errors."""
    columns = basis.shape[1]
    if columns <= max(covariance.count / 5, 5):
        return []
    return [
        f"Fitting {columns} fixed columns to {covariance.count:,} clusters biases the estimates "
        "of the variances."
    ]
