"""What a fit says of its fixed effects: the tables of a paper."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mixtest import limits
from mixtest.errors import MixtestError, check_choice, shown
from mixtest.fitting.degrees.rules import RULES
from mixtest.fitting.estimates import Estimates
from mixtest.fitting.families import family_of
from mixtest.fitting.links import LINKS, Link
from mixtest.inference.fixed.adjustments import adjustment
from mixtest.inference.fixed.grid import Grid
from mixtest.inference.fixed.law import MeanLaw
from mixtest.inference.fixed.means import contrasts_table, means_table
from mixtest.inference.fixed.remarks import (
    RATIOS,
    adjustment_words,
    contrast_words,
    grid_remarks,
    mean_words,
    rule_words,
)
from mixtest.inference.fixed.tables import anova_table, tidy_table
from mixtest.matrices.design import Design
from mixtest.report.annotated import Annotated
from mixtest.results.means import Means

Columns = str | Sequence[str]


class FixedEffects:
    """The methods of a `Fit` that test and compare its fixed effects."""

    method: str
    coefficients: pd.DataFrame
    converged: bool
    _response: str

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
        return Annotated.of(tidy_table(self.coefficients.term, law, level), self._remarks(law))

    def anova(self, df: str | None = None, type: int = 3) -> pd.DataFrame:
        """An F test of each fixed term: `term, num_df, den_df, statistic, p_value`.

        The table is the same for any coding of the factors. Smooths are tested by `vctest`.

        Args:
            df: As for `tidy`. With `"asymptotic"`, `statistic` is Wald's chi-square over `num_df`.
            type: 3 tests a term beside all others, with equal weights for the levels of a factor
                that it interacts with; 2 leaves such interactions out. In both, a covariate that
                it interacts with is at 0.
        """
        if isinstance(type, bool) or type not in (2, 3):
            raise MixtestError(f"type={shown(type)} is not known. Use type=3 or type=2.")
        if self.method == "moments":
            raise MixtestError(
                "A fit by moments has no anova(): its resampled covariance is too rough for a test "
                "of several coefficients. Use tidy(), or fit with method='reml'."
            )
        design, law = self._design_for("anova()"), self._law(df)
        columns, notes = anova_table(design, law, type)
        return Annotated.of(columns, [*self._remarks(law), *notes])

    def means(
        self,
        terms: Columns,
        by: Columns | None = None,
        at: Mapping[str, Any] | None = None,
        df: str | None = None,
        level: float = 0.95,
        *,
        scale: str = "response",
    ) -> pd.DataFrame:
        """Marginal means: the factors' columns, then `estimate, std_error, df, lower, upper`.

        Other factors get equal weights, covariates their means, and random effects 0. A mean that
        is not estimable is missing, and a warning says why. The table has a `.plot()`.

        Args:
            terms: Columns whose combinations have a mean each: `"arm"`, `"arm:visit"` or a list.
            by: Further such columns. For `contrasts`, the groups within which to compare.
            at: Values of covariates, or some levels of factors, as in `{"t": [0, 6]}`. Several
                values of a column that is not shown are averaged.
            df: As for `tidy`.
            level: That of the intervals.
            scale: `"link"` leaves the means of counts and yes/no outcomes on the scale on which
                they were averaged.
        """
        grid = Grid.of(self._design_for("means()"), terms, by, at)
        link = _link(grid.design, scale)
        level, law = limits.check_number("level", level, 0, 1), self._law(df)
        table, missing = means_table(grid, law, level, link)
        label, scales = mean_words(grid.design, self._response, link)
        notes = [*missing, *grid_remarks(grid), *scales, *self._remarks(law)]
        title = f"Marginal means, {100 * level:g}% intervals"
        return Means.of(table, notes, factors=list(table.columns[:-5]), label=label, title=title)

    def contrasts(
        self,
        terms: Columns,
        by: Columns | None = None,
        at: Mapping[str, Any] | None = None,
        against: Any = None,
        adjust: str = "tukey",
        df: str | None = None,
        level: float = 0.95,
        *,
        scale: str = "response",
    ) -> pd.DataFrame:
        """Differences of `means`: `contrast, estimate, std_error, df, statistic, p_value, ...`.

        The columns of `by` follow `contrast`, and `lower, upper` end the table. Under the logit and
        the log link the estimates are odds and rate ratios. The table has a `.plot()`.

        Args:
            terms: As for `means`.
            by: As for `means`. Each of its groups is adjusted by itself.
            at: As for `means`.
            against: A level to compare the others with, or a tuple of one for each of the `terms`.
                By default, all pairs are compared.
            adjust: `"tukey"`, `"dunnett"`, `"holm"` or `"none"`, for p-values and intervals. The
                first is for all pairs; with `against`, Dunnett's takes its place.
            df: As for `tidy`.
            level: That of the intervals.
            scale: `"link"` gives differences of log odds or log rates in place of ratios.
        """
        grid = Grid.of(self._design_for("contrasts()"), terms, by, at)
        level, law = limits.check_number("level", level, 0, 1), self._law(df)
        adjust, ratios = adjustment(adjust, against), _link(grid.design, scale).name in RATIOS
        table, missing = contrasts_table(
            grid, law, against, adjust, level, LINKS["log" if ratios else "identity"]
        )
        label, scales = contrast_words(grid.design, self._response, ratios)
        several = grid.width > 2
        notes = [*missing, *grid_remarks(grid), *scales]
        notes += [adjustment_words(adjust, grid)] * several + self._remarks(law)
        title = f"{100 * level:g}% {'simultaneous ' * (several and adjust != 'none')}intervals"
        factors = list(table.columns[:-7])
        return Means.of(table, notes, factors=factors, label=label, title=title, ratios=ratios)

    def _design_for(self, call: str) -> Design:
        if self._linear is None:
            raise MixtestError(f"A kernel fit has no {call}. Fit with method='reml'.")
        return self._linear[0]

    def _law(self, df: str | None = None) -> MeanLaw:
        rule = self._rule(df)
        if self._linear is None:  # for single coefficients, which need no covariances
            table = self.coefficients
            return MeanLaw.normal(table.estimate.to_numpy(), np.diag(table.std_error))
        if rule not in self._laws:
            self._laws[rule] = MeanLaw.of(*self._linear, rule)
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
        own = self._linear[1].notes if self._linear else ()
        return [*rule_words(law.covariance.rule, self._linear), *self._doubts, *own]

    @property
    def _doubts(self) -> list[str]:
        return [] if self.converged else ["The fit did not converge, so do not trust this table."]


def _link(design: Design, scale: str) -> Link:
    """What takes the linear predictor to the scale."""
    check_choice("scale", scale, ("response", "link"))
    return LINKS["identity"] if scale == "link" else family_of(design).link
