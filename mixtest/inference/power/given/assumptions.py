"""What the user says is true, checked against the hypothesis and for contradictions."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from mixtest import limits
from mixtest.errors import MixtestError, listing
from mixtest.inference.power.given.coefficients import Coefficients, Named
from mixtest.inference.power.given.variances import Variances
from mixtest.inference.power.true_errors import varied_parameter
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.parameter_names import RESIDUAL


@dataclass(frozen=True, eq=False)
class Assumptions:
    """`power`'s arguments of these names, each None if it was left out."""

    ratio: Any
    signal: Any
    baseline: Any
    coefficients: Coefficients | None
    variances: Variances | None
    residual_variance: float | None
    dispersion: float | None

    @classmethod
    def of(
        cls,
        hypothesis: Hypothesis,
        *,
        ratio: Any,
        signal: Any,
        baseline: Any,
        coefficients: Named | None,
        variances: Named | None,
        nuisance: Any,
        residual_variance: float | None,
        dispersion: float | None,
    ) -> "Assumptions":
        """`nuisance` is that option without the error terms."""
        if residual_variance is not None:
            residual_variance = limits.check_number("residual_variance", residual_variance)
        if dispersion is not None and not (isinstance(dispersion, Real) and dispersion == np.inf):
            dispersion = limits.check_number("dispersion", dispersion)
        fixed = None if coefficients is None else Coefficients.of(hypothesis, coefficients)
        if fixed is not None:
            fixed.check_beside(signal, baseline)
        random = None if variances is None else Variances.of(hypothesis, variances)
        if random is not None:
            for option, value, named in (
                ("ratio", ratio, random.named(tested=True)),
                ("nuisance", nuisance, random.named(tested=False)),
                ("residual_variance", residual_variance, [RESIDUAL] * bool(random.residual)),
            ):
                if value is not None and named:
                    raise MixtestError(
                        f"{option}= and variances= both give {listing(named)}. Leave it out of "
                        "one of them."
                    )
            residual_variance = random.residual or residual_variance
        return cls(ratio, signal, baseline, fixed, random, residual_variance, dispersion)

    @property
    def departure(self) -> np.ndarray | None:
        """The signal that the coefficients make, if any that is tested is named."""
        return self.coefficients.departure if self.coefficients else None

    @property
    def names_tested_variances(self) -> bool:
        return self.variances is not None and bool(self.variances.named(tested=True))

    def ratios(self, hypothesis: Hypothesis) -> list[float]:
        """Those at which to find the power. Tested variances that are named are taken once."""
        ratio, signal = self.ratio, self.departure if self.signal is None else self.signal
        if ratio is not None:  # as objects, so that a ragged list is refused as no number
            ratio = np.ravel(np.asarray(ratio, dtype=object))
        if varied_parameter(hypothesis) is not None:
            if ratio is None:
                raise MixtestError(
                    f"Say what is true: ratio=[...] for the parameter of {hypothesis.term}."
                )
            return [limits.check_number("ratio", one, -np.inf) for one in np.ravel(ratio).tolist()]
        if self.names_tested_variances:
            return [1.0]
        if hypothesis.restriction and not (hypothesis.variance_count or hypothesis.errors.count):
            if ratio is not None:
                raise MixtestError(
                    f"The test of {hypothesis.term} is of a difference, which is no one ratio=. "
                    "Name the true variances in variances=, or leave both out to use the pilot's."
                )
            return [0.0]
        if hypothesis.errors.count and not hypothesis.variance_count:
            if ratio is not None and np.any(ratio):
                raise MixtestError(
                    f"{hypothesis.term} tests several parameters, so leave out ratio=. They are "
                    "the pilot's, or those that nuisance= gives for the term."
                )
            return [0.0]
        if ratio is None and signal is None:
            raise self._no_effect(hypothesis)
        values = [0.0] if ratio is None else np.ravel(ratio).tolist()
        ratios = [0.0 if value == 0 else limits.check_number("ratio", value) for value in values]
        if not (hypothesis.variance_count or hypothesis.fixed_count) and (
            any(ratios) or isinstance(signal, str) or np.any(signal)
        ):
            raise MixtestError(
                "A test of covariances alone takes no ratio= or signal=. Name the true covariances "
                "in variances=."
            )
        if any(ratios) and not hypothesis.variance_count:
            raise MixtestError(
                f"{hypothesis.term} tests no variance, so give signal= and not ratio=, or name "
                "the effect in coefficients=."
            )
        return ratios

    def _no_effect(self, hypothesis: Hypothesis) -> MixtestError:
        message = (
            "Say what is true: ratio=[...] or variances= for a tested variance, and coefficients= "
            "or signal= for a fixed effect."
        )
        if self.coefficients is not None:
            message = (
                "Every coefficient that is named stays under the null, so they make no departure "
                f"that a test of {hypothesis.term} could find. {message}"
            )
        if names := hypothesis.tested_fixed.names:
            message += f" The tested coefficients are: {listing(map(repr, names))}."
        return MixtestError(message)
