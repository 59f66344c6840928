"""Zhang et al.'s empirical likelihood ratio tests, which assume no distribution."""

import math
from dataclasses import dataclass

from mixtest.errors import MixtestError, check_choice
from mixtest.formula.terms import Weights
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.identify import check_identified
from mixtest.methods.base import Evidence, Method
from mixtest.methods.elr.coefficients import CoefficientTest, count_objection
from mixtest.methods.elr.model import covariance_of, model_objection, unpenalised
from mixtest.methods.elr.variance import VarianceTest
from mixtest.workers import Run


@dataclass(frozen=True)
class ELR(Method):
    """The empirical likelihood ratio test of one variance, or of fixed effects.

    It needs many independent clusters, and no normality. A variance may stand beside any others,
    and is tested against 0 or against `vctest`'s `variance`. Its estimate is by least squares on
    products of residuals, and may be negative. A smooth is its basis without a penalty, so it is
    tested as fixed effects. Their statistic is the ratio with the other coefficients profiled out.
    Of the error terms it takes `weights()`, by multiplying each row by the root of its weight.

    Args:
        form: For a variance, `"closed"` is the ratio's quadratic form. `"ratio"` is the ratio
            itself, which rejects too often except for a lone random intercept.
        negative: What to do with another variance whose estimate is negative. `"drop"` leaves it
            out, as the paper does, and then rejects too often.
        reference: `"asymptotic"`: a chi-square, whose tail is halved for a variance of 0.
        draws: Not used, as nothing is simulated.

    Examples:
        >>> import mixtest as mt
        >>> twins = mt.datasets.load("twinbmi")
        >>> formula = "bmi ~ age + gender + additive(tvparnr, zyg) + (1 | tvparnr)"
        >>> table = mt.vctest(formula, twins, drop="additive(tvparnr, zyg)", method=mt.ELR())
        >>> round(float(table.statistic[0]), 2)
        51.63
    """

    form: str = "closed"
    negative: str = "keep"

    name = "elr"
    references = ("asymptotic",)
    _error_terms = (Weights,)

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("ELR: form", self.form, ("closed", "ratio"))
        check_choice("ELR: negative", self.negative, ("keep", "drop"))

    def _objection(self, hypothesis: Hypothesis) -> str | None:
        if hypothesis.ratio is not None:
            return "takes variance=, not ratio="
        splits = [split for split in hypothesis.random_splits if split.tested]
        if splits and is_about_the_mean(hypothesis):
            return "tests a variance or fixed effects, not both at once"
        if not splits and hypothesis.variance is not None:
            return "leaves a smooth unpenalised, so it has no variance to compare with variance="
        # The covariances of a variance that vanishes go with it.
        tested = [(i, j, split) for split in splits for i, j in split.tested]
        if sum(i == j or i not in split.dropped for i, j, split in tested) > 1:
            return "tests one variance at a time"
        objection = model_objection(hypothesis.full)
        if objection is not None or splits:
            return objection
        full = hypothesis.full
        columns = unpenalised(full).span.rank
        count = columns - unpenalised(hypothesis.null).span.rank
        return count_objection(covariance_of(full.random, full.n_obs).count, columns, count)

    def _check_model(self, hypothesis: Hypothesis) -> None:
        check_identified(unpenalised(hypothesis.full.weighted))

    def _evidence(self, hypothesis: Hypothesis, run: Run) -> Evidence:
        hypothesis = hypothesis.weighted
        response = hypothesis.full.target[:, None]
        test: CoefficientTest | VarianceTest
        if is_about_the_mean(hypothesis):
            test = CoefficientTest.of(hypothesis)
            found = test.run(response)
        else:
            test = VarianceTest.of(hypothesis, self.negative)
            found = test.run(response, self.form)
            if self.form == "ratio":
                found.notes[0].append(
                    'form="ratio" is known to reject too often, except for a lone random intercept.'
                )
        if math.isnan(found.statistic[0]):
            raise MixtestError(
                f"Cannot test {hypothesis.term}: the residuals do not tell the variances of "
                f"{hypothesis.full.formula.label} apart. Use fewer random effects."
            )
        notes = (*test.notes, *found.notes[0])
        return Evidence(found.statistic[0], test.law, found.estimate[0], notes)


def is_about_the_mean(hypothesis: Hypothesis) -> bool:
    """Whether fixed columns vanish, a smooth's included."""
    return bool(hypothesis.fixed_count or hypothesis.dropped_smooths)
