"""What a pilot of counts or yes/no outcomes says is true."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import expit

from mixtest.errors import MixtestError
from mixtest.fitting.families import Family, NegativeBinomial
from mixtest.fitting.generalized.comparison import GeneralizedComparison
from mixtest.fitting.generalized.regression import SeparationError, null_mean
from mixtest.fitting.generalized.soundness import check_bounded, check_separation
from mixtest.inference.power.given.coefficients import Coefficients
from mixtest.matrices.hypothesis import Hypothesis


@dataclass(frozen=True, eq=False)
class PilotCounts:
    """Variances and theta are the full fit's, as the null's would soak up the pilot's effect."""

    hypothesis: Hypothesis
    family: Family

    def baseline(self, marginal: bool) -> np.ndarray:
        """The null's fitted predictor; if `marginal`, as if it had no random terms."""
        null = self.hypothesis.null
        if self.family.is_canonical and (marginal or not null.terms):
            return null_mean(null)
        if marginal:
            link = self.family.link
            return link.predictor(np.clip(expit(null_mean(null)), 1e-12, 1 - 1e-12))
        return self._fitted.null_fit.mean

    def baseline_of(self, named: Coefficients) -> np.ndarray:
        """From the full fit, whose coefficients have the meaning of those that are named."""
        hypothesis, full = named.hypothesis, named.hypothesis.full
        if named.has_baseline and not hypothesis.null.smooths:
            return full.offset + named.baseline()
        own = self if hypothesis is self.hypothesis else PilotCounts(hypothesis, self.family)
        fitted = own._fitted.full_fit
        try:
            check_separation(own._fitted.hypothesis.full, fitted)
        except SeparationError as error:
            raise MixtestError(
                f"{str(error).partition('. ')[0]}. So the pilot gives no baseline: name the other "
                "coefficients too, or give baseline=."
            ) from None
        model = fitted.fit.model
        predictor = model.rows.fixed @ model.coefficients(fitted.fit.point)
        estimates = np.linalg.solve(full.span.triangle, full.span.basis.T @ predictor)
        curves = sum(
            split.component.spread(effects)
            for split, effects in zip(hypothesis.splits, fitted.effects, strict=True)
            if split.component.smooth and split.kept
        )
        return full.offset + named.baseline(estimates) + curves

    def staying(self) -> dict[int, np.ndarray]:
        """The random terms' covariances that stay. The curves that stay are in the baseline."""
        fit = self._fitted.full_fit.fit
        matrices = zip(self.hypothesis.splits, fit.model.covariances(fit.point), strict=True)
        return {
            place: split.staying(matrix) * (not split.component.smooth)
            for place, (split, matrix) in enumerate(matrices)
        }

    def law(self, dispersion: float | None, has_pilot: bool) -> Family:
        """The family, with the given or the fitted theta."""
        family = self.family
        if not isinstance(family, NegativeBinomial):
            if dispersion is not None:
                raise MixtestError("dispersion= is the theta of family='negative_binomial' alone.")
            return family
        if dispersion is not None:
            return replace(family, excess=1 / dispersion)
        if not has_pilot:
            raise MixtestError(
                "Without a pilot, family='negative_binomial' needs dispersion=, its true theta."
            )
        fit = self._fitted.full_fit.fit
        return fit.model.law(fit.point)

    @cached_property
    def _fitted(self) -> GeneralizedComparison:
        hypothesis = self.hypothesis
        full, null = (
            replace(one, family=self.family) for one in (hypothesis.full, hypothesis.null)
        )
        fitted = GeneralizedComparison.of(replace(hypothesis, full=full, null=null), "LRT", {})
        if not fitted.fit().converged:
            raise MixtestError("The pilot's fit did not converge. Give nuisance= and baseline=.")
        check_bounded(full, fitted.full_fit.fit)
        return fitted
