"""Sun and Zhang's two-sided score test, on a local linear fit."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from mixtest import limits
from mixtest.errors import MixtestError, check_choice, check_flag
from mixtest.fitting.gcv import spline_fit
from mixtest.fitting.kernel.smoother.local_linear import LocalLinear, Timeline
from mixtest.fitting.kernel.smoother.partially_linear import PartiallyLinear, gcv_bandwidth
from mixtest.fitting.moments.quadratic_forms import QuadraticForms
from mixtest.fitting.moments.within import Within
from mixtest.matrices.design import Design
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.linear import span
from mixtest.matrices.smooths.default_basis import cyclic_objection
from mixtest.methods.score.base import MeanFit, NullFit, ScoreTest
from mixtest.nulls.chi_square import ChiSquareMixture
from mixtest.nulls.laws import NullLaw
from mixtest.workers import Run


@dataclass(frozen=True)
class Score(ScoreTest):
    """Sun and Zhang's score test, U'M^-1 U, that a model has no random effects.

    It assumes no distribution, but errors of equal variance. It is two-sided: negative correlation
    within groups rejects too. Smooths are local linear whatever their spline options, and must all
    be of one variable.

    Args:
        robust: Whether to estimate the errors' fourth moment. False takes the normal law's.
        bandwidth: The half-width of the Epanechnikov kernel in the variable's units, or `"gcv"`.
        reference: `"permutation"`, or the paper's `"asymptotic"` chi-square. `"auto"` takes the
            limit from 1,000 groups on, if `robust`.
        draws: The number of permutations; by default up to 9,999.

    Examples:
        >>> import mixtest as mt
        >>> macs, method = mt.datasets.load("macs"), mt.Score(bandwidth=1, reference="asymptotic")
        >>> formula = "cd4 ~ smoke + age + precd4 + s(time) + (1 | id)"
        >>> table = mt.vctest(formula, macs, drop="(1 | id)", method=method)
        >>> round(float(table.statistic[0]), 1), round(float(table.log10_p[0]), 1)
        (2678.8, -583.5)
    """

    robust: bool = True
    bandwidth: float | str = "gcv"

    name, _fits_splines = "score", False

    def __post_init__(self) -> None:
        super().__post_init__()
        check_flag("Score: robust", self.robust)
        if isinstance(self.bandwidth, str):
            check_choice("Score: bandwidth, unless it is a number,", self.bandwidth, ("gcv",))
        else:
            limits.check_number("Score: bandwidth", self.bandwidth)

    def _objection(self, hypothesis: Hypothesis) -> str | None:
        objection = super()._objection(hypothesis)
        if objection is None and len({s.term.variable for s in hypothesis.null.smooths}) > 1:
            return "fits local linear curves of one variable only"
        return objection or cyclic_objection(hypothesis.null)

    def _doubt(self, forms: QuadraticForms) -> str | None:
        if self.robust or np.allclose(forms.diagonals, forms.diagonals[0], rtol=1e-9, atol=0):
            return None
        return "With robust=False the chi-square holds for normal errors only."

    def _null_fit(self, null: Design, forms: QuadraticForms, within: Within) -> NullFit:
        if not null.smooths:
            plain = spline_fit(null)
            return NullFit(plain.residuals, plain.edf, partial(self._errors, plain.residuals))
        timeline, covariates = _timeline(null), null.fixed.matrix
        if isinstance(self.bandwidth, str):
            bandwidth = gcv_bandwidth(timeline, covariates, null.span.residual(null.target))
        else:
            bandwidth = float(self.bandwidth)
        fit = PartiallyLinear.of(LocalLinear(timeline, bandwidth), covariates)
        edf = fit.degrees_of_freedom
        if edf > 0.75 * null.n_obs:
            raise MixtestError(
                f"With a bandwidth of {bandwidth:g} the curves all but interpolate the "
                f"{null.n_obs:,} rows. Use a wider bandwidth, or fewer terms."
            )
        errors, detail = partial(self._errors, fit.residuals), f", bandwidth {bandwidth:.3g}"
        return NullFit(
            fit.residuals, edf, errors, 6.0 * len(timeline.times) * timeline.size, detail
        )

    def _errors(self, mean: MeanFit, responses: np.ndarray) -> tuple[np.ndarray, ...]:
        residuals = mean(responses)
        squares = residuals**2
        variance = np.maximum(squares.mean(axis=0), 1e-150)
        kurtosis = np.einsum("ib,ib->b", squares, squares) / len(squares) / variance**2
        return residuals, variance, kurtosis if self.robust else np.full(len(variance), 3.0)

    def _combine(
        self, forms: QuadraticForms, scores: np.ndarray, information: np.ndarray
    ) -> np.ndarray:
        return (scores * np.linalg.solve(information, scores[:, :, None])[:, :, 0]).sum(axis=1)

    def _limit(
        self, name: str, forms: QuadraticForms, information: np.ndarray, run: Run
    ) -> NullLaw:
        return ChiSquareMixture.of(f"{name}: chi2({forms.count})", {forms.count: 1.0})


def _timeline(null: Design) -> Timeline:
    """The curves of all the smooths. Those of one factor alone are smoothed level by level."""
    smooths = sorted(null.smooths, key=lambda smooth: smooth.by is not None)
    varying = [smooth for smooth in smooths if smooth.by is not None]
    if len(varying) == 1 and varying[0].levels is not None:
        return Timeline.of(smooths[0].t, groups=varying[0].by)
    local = np.hstack([smooth.weights for smooth in smooths])
    local = local[:, span(local).kept]
    return Timeline.of(smooths[0].t, local=local / np.sqrt((local**2).mean(axis=0)))
