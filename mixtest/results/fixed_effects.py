"""What a fit says of its fixed effects: the tables of a paper."""

from functools import cached_property

import numpy as np
import pandas as pd

from mixtest import limits
from mixtest.errors import MixtestError, check_choice
from mixtest.fitting.degrees.rules import RULES
from mixtest.fitting.estimates import Estimates
from mixtest.inference.fixed.law import MeanLaw, t_quantile, t_tail
from mixtest.matrices.design import Design
from mixtest.report.annotated import Annotated

_WORDS = {
    "satterthwaite": "Degrees of freedom: Satterthwaite's.",
    "kenward_roger": "Standard errors and degrees of freedom: Kenward and Roger's.",
    "asymptotic": "Large-sample (Wald) results, which are too sure when the groups are few.",
}


class FixedEffects:
    """The methods of a `Fit` that test and compare its fixed effects."""

    method: str
    coefficients: pd.DataFrame
    converged: bool

    @property
    def _linear(self) -> tuple[Design, Estimates] | None:
        """The design and the estimates, if the mean is linear in coefficients."""
        return None

    def tidy(self, df: str | None = None, level: float = 0.95) -> pd.DataFrame:
        """The coefficients: `term, estimate, std_error, df, statistic, p_value, lower, upper`.

        Args:
            df: `"satterthwaite"`, the default for REML and ML fits of a Gaussian response;
                `"kenward_roger"`, for REML fits; or `"asymptotic"`, the only one for other fits.
            level: That of the intervals.
        """
        level, law = limits.check_number("level", level, 0, 1), self._law(df)
        rows = np.eye(len(self.coefficients))
        estimates, errors, degrees = law.estimates(rows), law.errors(rows), law.degrees(rows)
        reach = t_quantile(degrees, 1 - level) * errors
        with np.errstate(divide="ignore", invalid="ignore"):
            statistics = estimates / errors
        columns = {
            "term": self.coefficients.term.array,
            "estimate": estimates,
            "std_error": errors,
            "df": degrees,
            "statistic": statistics,
            "p_value": t_tail(degrees, statistics),
            "lower": estimates - reach,
            "upper": estimates + reach,
        }
        return Annotated.of(columns, self._remarks(law))

    def _law(self, df: str | None = None) -> MeanLaw:
        rule = self._rule(df)
        if rule not in self._laws and self._linear is not None:
            self._laws[rule] = MeanLaw.of(*self._linear, rule)
        elif self._linear is None:
            table = self.coefficients
            return MeanLaw.normal(table.estimate.to_numpy(), np.diag(table.std_error))
        return self._laws[rule]

    @cached_property
    def _laws(self) -> dict[str, MeanLaw]:
        return {}

    def _rule(self, df: str | None) -> str:
        estimates = self._linear[1] if self._linear else None
        gaussian = estimates is not None and estimates.ratios is not None
        if df is None:
            return "satterthwaite" if gaussian else "asymptotic"
        check_choice("df", df, RULES)
        if df != "asymptotic" and not gaussian:
            raise MixtestError(
                f"df={df!r} needs a Gaussian response that was fitted by REML or ML. This fit has "
                "only df='asymptotic'."
            )
        if df == "kenward_roger" and estimates is not None and not estimates.restricted:
            raise MixtestError(
                "df='kenward_roger' needs a REML fit. Fit with method='reml', or use "
                "df='satterthwaite'."
            )
        return df

    def _remarks(self, law: MeanLaw) -> list[str]:
        doubt = [] if self.converged else ["The fit did not converge, so do not trust this table."]
        return [*doubt, _WORDS[law.covariance.rule]]
