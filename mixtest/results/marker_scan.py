"""What `scan_markers` returns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import betaincinv, chdtri

from mixtest import limits
from mixtest.errors import MixtestError
from mixtest.fitting.gaussian.estimation import estimate
from mixtest.matrices.design import Design
from mixtest.report.layout import wrap
from mixtest.report.narrow_table import table_lines
from mixtest.report.plots.fits import plot_curves
from mixtest.report.plots.markers import plot_manhattan, plot_quantiles
from mixtest.report.plots.style import Figure, panels
from mixtest.results.fit import Fit
from mixtest.results.linear_fit import linear_fit
from mixtest.scans.markers.blocks import MarkerTest
from mixtest.scans.markers.genotypes import Genotypes
from mixtest.scans.markers.terms import has_marker, with_marker

_GENOME_WIDE = 5e-8
_SHOWN = 5


@dataclass(frozen=True, eq=False, repr=False)
class MarkerScan:
    """The tests of all markers. Printing it gives a summary.

    Attributes:
        table: A row per marker, in the order given: `marker`; from a .bed file `chromosome` and
            `position`; and `n_obs, statistic, p_value, p_error, note`.
        nuisance: The variance ratios that were held, as `GeneralizedF(nuisance=)` takes them.
        unmatched: How many people are only in the `"data"`, and only in the `"markers"`.
        notes: What a reader of the results should know.
    """

    formula: str
    term: str
    table: pd.DataFrame
    nuisance: dict[str, float | np.ndarray]
    unmatched: dict[str, int]
    notes: tuple[str, ...]
    _design: Design = field(kw_only=True)
    _test: MarkerTest = field(kw_only=True)
    _genotypes: Genotypes = field(kw_only=True)
    _names: pd.Index = field(kw_only=True)

    @property
    def inflation(self) -> float:
        """The genomic inflation factor: the median p-value as a chi-square(1), over its null value.

        It is NaN for a test of a variance alone, where most p-values are exactly 1.
        """
        p_values = self.table["p_value"].dropna()
        if p_values.empty or not self._test.typical_law.form.fixed:
            return np.nan
        return float(chdtri(1, p_values.median()) / chdtri(1, 0.5))

    def critical_value(self, alpha: float = _GENOME_WIDE) -> float:
        """The statistic at which a common marker's p-value is `alpha`."""
        alpha, law = limits.check_number("alpha", alpha, 1e-100, 1), self._test.typical_law
        form = law.form
        if form.rho.rank:
            return law.critical_value(alpha, None, self._test.laws.run)
        # RSS1 / RSS0 has a beta law, whose lower tail keeps the digits of a small alpha.
        return float(form.n_obs * (1 / betaincinv(form.degrees / 2, form.fixed / 2, alpha) - 1))

    def fit(self, marker: Any) -> Fit:
        """The full model for the named marker, with every variance estimated again by REML."""
        places = np.flatnonzero(self._names == marker)
        if len(places) != 1:
            raise MixtestError(
                f"The scan has {len(places) or 'no'} markers named {marker!r}. Name one that is in "
                "the table's first column once."
            )
        dosages = np.empty(self._design.n_obs)
        genotypes = self._genotypes.part(places[0], places[0] + 1)
        genotypes.verify()
        own = genotypes.read(self._test.people)[:, 0]
        own = np.where(own > -1, own, np.nan)
        if len(np.unique(own[~np.isnan(own)])) < 2:
            raise MixtestError(f"Marker {marker!r} does not vary, so it has no effect to fit.")
        dosages[self._test.products.order] = np.where(np.isnan(own), np.nanmean(own), own)
        design = with_marker(self._design, dosages)
        return linear_fit(design, estimate(design, restricted=True), "REML")

    def plot(self, ax: Any = None, *, alpha: float = _GENOME_WIDE) -> Figure:
        """The Manhattan and QQ plots side by side; on a single `ax`, the first alone."""
        if ax is not None and np.size(ax) == 1:
            return self.plot_manhattan(ax, alpha=alpha)
        _, (left, right) = panels(ax, 2)
        self.plot_manhattan(left, alpha=alpha)
        return self.plot_qq(right)

    def plot_manhattan(self, ax: Any = None, *, alpha: float = _GENOME_WIDE) -> Figure:
        """P-values along the genome, with a line at `alpha`."""
        return plot_manhattan(self.table, limits.check_number("alpha", alpha, 0, 1), ax)

    def plot_qq(self, ax: Any = None) -> Figure:
        """P-values against those expected if no marker has an effect."""
        return plot_quantiles(self.table, self.inflation, ax)

    def plot_marker(self, marker: Any, ax: Any = None, *, level: float = 0.95) -> Figure:
        """The named marker's fitted effect per allele along the smooth's variable, with a band."""
        labels = [smooth.label for smooth in self._design.smooths if has_marker(smooth.term)]
        if not labels:
            raise MixtestError(
                "The model has no smooth with by=marker to plot. See .fit(marker).coefficients."
            )
        curves = self.fit(marker).curves(level=level)
        own = curves[curves["term"] == labels[0]].assign(by=f"{marker}, per allele")
        return plot_curves(own, "", level, ax)

    def __repr__(self) -> str:
        tested = self.table.dropna(subset="p_value")
        best = tested.nsmallest(_SHOWN, "p_value").drop(columns=["n_obs", "note"])
        lines = [
            f"Scan of {self.term} in {self.formula}",
            f"{len(tested):,} of {len(self.table):,} markers tested in {self._design.n_obs:,} "
            f"people; inflation factor {self.inflation:.3f}",
        ]
        table = ["", *table_lines(best, index=False)] if len(best) else []
        notes = [line for note in self.notes for line in wrap(f"Note: {note}")]
        return "\n".join([*(part for line in lines for part in wrap(line)), *table, *notes])
