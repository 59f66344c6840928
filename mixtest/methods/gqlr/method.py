"""Tang's generalized quasi-likelihood ratio test that arms follow the same curve."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from mixtest.errors import MixtestError, check_choice
from mixtest.fitting.errors.working.estimation import estimate_correlation
from mixtest.fitting.errors.working.structures import STRUCTURES
from mixtest.fitting.kernel.bandwidth import pooled_bandwidth
from mixtest.fitting.kernel.common_curve import CommonCurve
from mixtest.fitting.kernel.copula import latent_correlation
from mixtest.fitting.kernel.options import KernelOptions, settled
from mixtest.fitting.kernel.profile import profile
from mixtest.fitting.kernel.trial.arrays import Trial
from mixtest.fitting.kernel.trial.layout import read_trial
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.methods.base import Evidence, Method
from mixtest.methods.gqlr import refusals
from mixtest.methods.gqlr.resampling import Parametric, Permutation, Stratified
from mixtest.methods.gqlr.schedules import schedule_notes
from mixtest.methods.gqlr.skewness import skewness_notes
from mixtest.methods.gqlr.statistic import Statistic
from mixtest.methods.gqlr.wild import Parts, wild_law
from mixtest.methods.gqlr.wilks import wilks_law
from mixtest.nulls.laws import NullLaw
from mixtest.workers import Run

_NOTES = {
    "asymptotic": "The Wilks chi-square rejects true nulls far too often, most of all with "
    "correlated rows: prefer reference='wild'.",
    "permutation": "Permutation assumes that the arms also share their variances, correlations, "
    "covariates and visit times, and can reject too often if they do not: prefer "
    "reference='wild'.",
}


@dataclass(frozen=True)
class GQLR(KernelOptions, Method):
    """Do the arms follow the same curve? Tang's test, on local linear fits.

    It tests `drop="s(t, by=arm)"` in `y ~ x + s(t) + s(t, by=arm) + (1 | id)`, for Gaussian,
    binomial and Poisson responses. The random term only names the subjects, who must be
    independent; their rows may be correlated in any way.

    Args:
        bandwidth: The half-width of the windows, in the units of time. `"gcv"` and `"cv"`
            (cross-validation over subjects) choose it on the pooled arms, which keeps the level.
        correlation: The working correlation in the statistic: `"independence"`, `"exchangeable"`,
            `"ar1"` (`rho ** gap`), `"ar1_visits"` (the gap counted in the subject's visits) or
            `"arma11"` (`gamma * rho ** gap`).
        rho: Its parameter, or `(gamma, rho)`; by default the quasi-maximum-likelihood estimate.
        variance: `"constant"`, or a local linear function of the `"time"` or of the `"mean"`. For
            binomial and Poisson responses it multiplies the family's variance.
        form: For those responses, `"ratio"` is Tang's statistic, and `"score"` its quadratic
            approximation at the pooled fit. `"auto"` is `"score"` for the wild and permutation
            references, and `"ratio"` for Tang's own.
        link: `"probit"` in place of the binomial family's `"logit"`.
        folds: The number of folds of `bandwidth="cv"`. Subjects are dealt to them by their data,
            not at random.
        draw_correlation: The correlation of the `"bootstrap"` draws: by default the working one,
            or `"exchangeable"` if there is none. `"independence"` gives independent draws.
        reference: `"wild"` (the default; a sign per subject, and the only one that allows for
            different visit schedules), `"permutation"` of subjects, or Tang's `"stratified"`
            bootstrap of Gaussian subjects, parametric `"bootstrap"` and `"asymptotic"` chi-square.
        draws: The number of resamples. By default they stop at 400 exceedances, or at 9,999 wild
            draws or 1,999 others.

    Examples:
        >>> import mixtest as mt
        >>> formula = "outcome ~ s(time) + s(time, by=treatment) + (1 | patientID)"
        >>> table = mt.vctest(
        ...     formula, mt.datasets.load("toenail"), drop="s(time, by=treatment)",
        ...     family="binomial", method=mt.GQLR(bandwidth=4), rng=1,
        ... )
        >>> bool(table.p_value[0] > 0.3)
        True
    """

    form: str = "auto"
    draw_correlation: str | None = field(default=None, kw_only=True)

    name, _fits_splines = "gqlr", False
    references = ("wild", "stratified", "bootstrap", "permutation", "asymptotic")

    def __post_init__(self) -> None:
        Method.__post_init__(self)
        KernelOptions.__post_init__(self)
        check_choice("form", self.form, ("auto", "ratio", "score"))
        if self.draw_correlation is not None:
            check_choice("draw_correlation", self.draw_correlation, STRUCTURES)
            if self.reference != "bootstrap":
                raise MixtestError("draw_correlation= applies only to reference='bootstrap'.")

    @property
    def _reference(self) -> str:
        return "wild" if self.reference == "auto" else self.reference

    def _objection(self, hypothesis: Hypothesis) -> str | None:
        reason = refusals.objection(hypothesis)
        if reason is not None or not hypothesis.family.counted:
            return reason
        if self._reference == "stratified":
            return "has reference='stratified' only for Gaussian responses; use 'bootstrap'"
        if self._reference == "wild" and self.form == "ratio":
            return (
                "cannot flip the signs of counts, so form='ratio' needs reference='bootstrap', "
                "'permutation' or 'asymptotic'"
            )
        return None

    def _check_model(self, hypothesis: Hypothesis) -> None:
        """No variance is estimated from the random term, so none has to be identified."""

    def _evidence(self, hypothesis: Hypothesis, run: Run) -> Evidence:
        layout = read_trial(hypothesis.full, self.link)
        refusals.check_overlap(layout)
        trial, bandwidth, correlation = settled(layout.trial, self, pooled_bandwidth)
        tangs = self._reference not in ("wild", "permutation")
        ratio = tangs if self.form == "auto" else self.form == "ratio"
        unit = 1.0
        if trial.linear and self.variance != "constant":
            # Smoothed variances carry their own scale, so only resamples are rescaled, to the data.
            unit = float(np.mean(trial.pearson(profile(trial, bandwidth).predictor) ** 2))
        statistic = Statistic(bandwidth, correlation, ratio, trial.linear, unit)
        rule = f" by {self.bandwidth.upper()}" if isinstance(self.bandwidth, str) else ""
        detail = f"bandwidth {bandwidth:.4g}{rule}"
        observed, law, doubts = self._weigh(statistic, trial, detail, run)
        notes = (*layout.notes, *refusals.size_notes(layout), *doubts, *self._notes())
        return Evidence(observed, law, notes=notes, floor=-math.inf)

    def _weigh(
        self, statistic: Statistic, trial: Trial, detail: str, run: Run
    ) -> tuple[float, NullLaw, list[str]]:
        working = statistic.working(trial)
        if np.isnan(working.response).any():
            raise MixtestError(
                "The fit of the pooled curve did not converge, so the statistic is undefined. Try "
                "a wider bandwidth, or fewer covariates."
            )
        comparison = statistic.comparison(working)
        # Flipping signs and permuting leave the pooled fit, and so the working trial, as it is.
        linear = trial.linear or (
            self._reference in ("wild", "permutation") and not statistic.ratio
        )
        if linear:
            refusals.check_residuals(comparison, working.response[:, None])
        common = CommonCurve.of(working)
        parts = Parts.of(comparison, working, common)
        notes = schedule_notes(trial, self._reference, parts)
        if self._reference == "wild":
            wild = wild_law(f"wild, {detail}", comparison, working, common, parts)
            return parts.observed, wild, notes + skewness_notes(working, common.residuals)
        observed = parts.observed if linear else statistic(trial)
        law = self._other_law(statistic, working if linear else trial, detail, run)
        return observed, law, notes

    def _other_law(self, statistic: Statistic, trial: Trial, detail: str, run: Run) -> NullLaw:
        reference, bandwidth = self._reference, statistic.bandwidth
        name = f"{reference}, {detail}"
        if reference == "asymptotic":
            return wilks_law(trial, bandwidth, detail)
        if reference == "permutation":
            return Permutation(statistic, trial).law(name)
        pooled, arms = profile(trial.pooled(), bandwidth), profile(trial, bandwidth)
        if reference == "stratified":
            levelled = replace(trial, response=trial.response - arms.curve + pooled.curve)
            return Stratified(statistic, levelled).law(name)
        residuals, drawn = trial.pearson(arms.predictor), statistic.correlation
        if self._drawn != self.correlation:
            drawn = estimate_correlation(self._drawn, trial.visits, residuals)
        latent = latent_correlation(trial, pooled.predictor, drawn, run.generator(1))
        scheme = Parametric(statistic, trial, pooled.predictor, np.mean(residuals**2), latent)
        return scheme.law(f"{reference} under {self._drawn}, {detail}")

    @property
    def _drawn(self) -> str:
        working = "exchangeable" if self.correlation == "independence" else self.correlation
        return self.draw_correlation or working

    def _notes(self) -> list[str]:
        notes = [_NOTES[self._reference]] if self._reference in _NOTES else []
        if self._reference == "asymptotic" and self.correlation != "independence":
            notes.append("Its degrees of freedom are those of working independence.")
        if self._reference == "bootstrap":
            notes.append(
                "The parametric bootstrap trusts the family's variance and "
                + ("independent rows" if self._drawn == "independence" else "one correlation")
                + " in all arms, and rejects too often if the data vary more."
            )
        return notes
