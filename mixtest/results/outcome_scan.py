"""What `scan_outcomes` returns."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mixtest import limits
from mixtest.errors import MixtestError, check_choice, warn
from mixtest.report import numbers
from mixtest.report.layout import shortened, wrap
from mixtest.report.narrow_table import Table, table_lines
from mixtest.report.plots.outcomes import plot_outcomes
from mixtest.report.plots.style import Figure
from mixtest.scans.outcomes.profile import Profile
from mixtest.scans.outcomes.windows import THRESHOLDS, scan_windows, with_local_tests

Lengths = int | Iterable[int]
_LENGTHS = (3, 4, 5, 6)


@dataclass(frozen=True, eq=False, repr=False)
class OutcomeScan:
    """The tests of one term for many outcomes.

    Attributes:
        term: What was tested.
        table: A row per outcome: `outcome, estimate, statistic, p_value, p_adjusted`, and for a
            single coefficient its pointwise `lower, upper`. `p_adjusted` is family-wise.
        statistic: The largest of the outcomes' statistics.
        p_value: The global p-value: that the null holds for every outcome.
        p_error: Its Monte Carlo standard error.
        n_obs: The number of rows of each outcome.
        notes: What needs saying, with the outcomes that it is about.

    Examples:
        >>> import mixtest as mt
        >>> days = mt.datasets.activity_quantiles(mt.datasets.simulate_actigraphy(rng=1), count=12)
        >>> genes = "additive(pair, zygosity, person=twin)"
        >>> scan = mt.scan_outcomes(
        ...     f"~ age + {genes} + (1 | pair:twin)", days,
        ...     outcomes=days.filter(regex="^q").columns, drop=genes, rng=1,
        ... )
        >>> scan.table.query("p_adjusted < 0.05").outcome.tolist()
        ['q06', 'q07']
        >>> scan.windows(lengths=2)[["first", "last"]].to_numpy().tolist()
        [['q05', 'q06'], ['q06', 'q07'], ['q07', 'q08']]
        >>> scan.plot().axes[0].get_ylabel()
        '-log10 p'
    """

    term: str
    table: pd.DataFrame
    statistic: float
    p_value: float
    n_obs: pd.Series
    notes: tuple[str, ...]
    _profile: Profile
    _level: float

    @property
    def p_error(self) -> float:
        return math.sqrt(self.p_value * (1 - self.p_value) / len(self._profile.draws))

    def windows(
        self,
        lengths: Lengths = _LENGTHS,
        *,
        alpha: float = 0.05,
        threshold: str = "calibrated",
        flagged_only: bool = True,
    ) -> pd.DataFrame:
        """Runs of neighbouring outcomes that hold a signal somewhere, not necessarily everywhere.

        Args:
            lengths: The numbers of outcomes in a window.
            alpha: The chance of flagging any window when there is no signal.
            threshold: `"calibrated"` takes the threshold from the draws. `"paper"` is
                `sqrt(2 log windows)`, which ignores `alpha` and does not hold any level.
            flagged_only: False lists every window.

        Returns:
            A row per window: `first, last, length, statistic` (its largest), `score` (that,
            or for rlrt its strongest evidence, standardised by its draws), `p_adjusted, flagged`.
        """
        found = self._windows(lengths, alpha, threshold)
        if flagged_only:
            found = found[found.flagged].reset_index(drop=True)
        names, start = self.n_obs.index, found.pop("start").to_numpy()
        found.insert(0, "first", names[start])
        found.insert(1, "last", names[start + found.length.to_numpy() - 1])
        return Table(found)

    def plot(
        self,
        ax: Any = None,
        *,
        lengths: Lengths = _LENGTHS,
        alpha: float = 0.05,
        threshold: str = "calibrated",
    ) -> Figure:
        """Draw -log10 p with the nominal and Bonferroni levels and the flagged windows.

        A single coefficient's profile and band come first, and then `ax` needs two axes. The other
        arguments are those of `windows`.
        """
        found, profile = self._windows(lengths, alpha, threshold), self._profile
        flagged = found[found.flagged]
        return plot_outcomes(
            profile.table, profile.log10_p, flagged, self.term, alpha, self._level, ax
        )

    def __repr__(self) -> str:
        by = "" if self._profile.method == "elr" else f" by {self._profile.method}"
        heading = (
            f"Scan of {self.term} over {len(self.n_obs)} outcomes{by}. The largest statistic is "
            f"{numbers.number(self.statistic)}; global p-value {numbers.p_value(self.p_value)} "
            f"({len(self._profile.draws):,} draws)."
        )
        shown, below = shortened(self.table, "outcomes", longest=12)
        notes = [line for note in self.notes for line in wrap(f"Note: {note}")]
        return "\n".join([*wrap(heading, later=""), "", *table_lines(shown, False, below), *notes])

    def _windows(self, lengths: Lengths, alpha: float, threshold: str) -> pd.DataFrame:
        check_choice("threshold", threshold, THRESHOLDS)
        alpha = limits.check_number("alpha", alpha, high=1)
        given = lengths if isinstance(lengths, Iterable) else [lengths]
        sizes = [limits.check_count("A window's length", length) for length in given]
        if not sizes:
            raise MixtestError("lengths is empty. Give the numbers of outcomes in a window.")
        profile, draws = self._profile, self._profile.draws
        if threshold == "paper":
            warn('threshold="paper" is known to flag windows too often when there is no signal.')
        elif alpha * (len(draws) + 1) < 1 - 1e-9:
            raise MixtestError(
                f"{len(draws):,} draws cannot reach a level of {alpha:g}. Scan with "
                f"draws={int(np.ceil(10 / alpha))} or more."
            )
        found = scan_windows(profile.compared, draws, sizes, alpha, threshold)
        if profile.method == "elr":
            return found
        return with_local_tests(found, profile.table, None if threshold == "paper" else alpha)
