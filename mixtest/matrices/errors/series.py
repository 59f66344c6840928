"""A correlation term's groups and times, checked against what its structure needs."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from mixtest import limits
from mixtest.errors import MixtestError, check_flag
from mixtest.formula.terms import Correlation
from mixtest.matrices.data import values
from mixtest.matrices.data.rows import Rows
from mixtest.matrices.evaluation.functions import Scope
from mixtest.matrices.random.groups import group_labels

# Below this share of the usual gap, a gap is rounding.
_TIED = 1e-10


@dataclass(frozen=True, eq=False)
class Series:
    """Rows that are correlated within `groups`.

    Attributes:
        times: Each row's time; for `unstructured` its place among the `visits`; else zeros.
        orders: Those of the autoregressive and the moving-average part.
    """

    term: Correlation
    groups: np.ndarray
    times: np.ndarray
    visits: pd.Index | None = None
    nugget: bool = False
    orders: tuple[int, int] = (1, 0)

    @cached_property
    def order(self) -> np.ndarray:
        """The rows by group and time."""
        groups, times = np.diff(self.groups), np.diff(self.times)
        if np.where(groups == 0, times, groups).min(initial=0) >= 0:  # as most tables come
            return np.arange(len(self.times))
        return np.lexsort((self.times, self.groups))

    @cached_property
    def gaps(self) -> np.ndarray:
        """For each row, the time since its group's last one; infinite for the first."""
        ordered = np.diff(self.times[self.order].astype(float), prepend=0)
        ordered[np.diff(self.groups[self.order], prepend=-1) != 0] = np.inf
        rounding = 4 * np.spacing(float(np.abs(self.times).max()))
        ordered[ordered <= max(rounding, _TIED * _median_gap(ordered))] = 0
        gaps = np.empty(len(ordered))
        gaps[self.order] = ordered
        nearest = np.round(gaps)
        return nearest if np.allclose(gaps, nearest, rtol=_TIED, atol=rounding) else gaps

    @cached_property
    def usual_gap(self) -> float:
        return _median_gap(self.gaps)

    @cached_property
    def whole(self) -> bool:
        """Whether all lags are whole numbers."""
        return bool((self.gaps == np.round(self.gaps)).all())

    @cached_property
    def signed(self) -> bool:
        """Whether `rho ** lag` can tell a negative rho from a positive one."""
        return self.whole and bool((self.gaps[np.isfinite(self.gaps)] % 2 == 1).any())

    @cached_property
    def least_gap(self) -> float:
        return float(self.gaps[self.gaps > 0].min())

    @cached_property
    def passes_zero(self) -> bool:
        """Whether the correlation at the least gap can have either sign."""
        return self.signed and self.least_gap % 2 == 1

    @property
    def together(self) -> np.ndarray:
        """For each pair of visits, the number of groups that have both."""
        seen = np.zeros((self.groups.max() + 1, self.times.max() + 1))
        seen[self.groups, self.times] = 1
        return seen.T @ seen

    @property
    def least_pairs(self) -> float:
        """The fewest independent pairs of rows that show a correlation."""
        if self.visits is not None:
            return float(self.together.min())
        if self.term.time is None:
            return float((np.bincount(self.groups) > 1).sum())
        return float((self.gaps == self.least_gap).sum())

    @property
    def parameter_count(self) -> int:
        if self.visits is not None:
            return len(self.visits) * (len(self.visits) + 1) // 2 - 1
        return sum(self.orders) + self.nugget


def build_series(term: Correlation, rows: Rows, scope: Scope) -> Series:
    """The term in these rows, or an error that says why its correlation has no estimate."""
    groups = group_labels(term.group, rows).codes if term.group else np.zeros(len(rows), int)
    if np.bincount(groups).max() == 1:
        raise MixtestError(
            f"{term.label}: each group has one row, so no two errors are correlated. Check the "
            "grouping, or leave the term out."
        )
    if term.time is None:
        return Series(term, groups, np.zeros(len(rows)))
    if term.name == "unstructured":
        visits = values.labels(rows, term.time)
        return _checked_visits(Series(term, groups, visits.codes, visits.levels), rows)
    times = rows.value(term.time)
    if values.is_categorical(times):
        raise MixtestError(
            f"{term.label}: {term.time.label} is text or categorical, but lags need numbers or "
            "dates. Convert it with pandas.to_numeric or pandas.to_datetime, or treat the visits "
            "as labels with unstructured()."
        )
    times = values.as_numbers(rows, term.time.label, times, "a time", single=True)
    options = {name: rows.option(option, scope) for name, option in term.options}
    series = Series(term, groups, times)
    if term.name == "arma":
        return _checked_lags(replace(series, orders=_orders(term, options)), rows)
    check_flag(f"{term.label}: nugget", options.get("nugget", False))
    return _checked_lags(replace(series, nugget=bool(options.get("nugget"))), rows)


def _median_gap(gaps: np.ndarray) -> float:
    positive = gaps[(gaps > 0) & np.isfinite(gaps)]
    return float(np.median(positive)) if len(positive) else 1.0


def _orders(term: Correlation, options: dict[str, object]) -> tuple[int, int]:
    p, q = (
        limits.check_count(f"{term.label}: {name}", options.get(name, 0), limits.ARMA_ORDER, 0)
        for name in "pq"
    )
    if p + q == 0:
        raise MixtestError(f"{term.label} needs an order above 0, such as p=1, q=1.")
    return p, q


def _checked_lags(series: Series, rows: Rows) -> Series:
    term, tied = series.term, np.flatnonzero(series.gaps == 0)
    assert term.time is not None
    inside = f"{term.time.label} | {term.group.label}" if term.group else term.time.label
    if len(tied) == np.isfinite(series.gaps).sum():
        raise MixtestError(
            f"{term.label}: {term.time.label} does not change within a group, so there are no "
            "lags. Name the column of times, or use exchangeable()."
        )
    if len(tied) and not series.nugget:
        grouping = "" if term.group else f", or name the subjects with {term.name}({inside} | id)"
        raise MixtestError(
            f"{term.label}: {len(tied):,} of the rows repeat a time of their group, first at index "
            f"{rows.index[tied[0]]}, which would make their errors equal. Allow for measurement "
            f"error with ar1({inside}, nugget=True){grouping}."
        )
    if term.name == "arma" and not series.whole:
        raise MixtestError(
            f"{term.label}: the lags of {term.time.label} are not whole numbers. Count time in "
            f"steps, such as a visit's number, or use ar1({inside}), which takes any times."
        )
    if (
        term.name == "arma"
        and (step := np.gcd.reduce(series.gaps[np.isfinite(series.gaps)].astype(int))) > 1
    ):
        raise MixtestError(
            f"{term.label}: every lag is a multiple of {step}, so the process's single steps "
            f"cannot be seen. Count time in those steps, as in I({term.time.label} / {step})."
        )
    return series


def _checked_visits(series: Series, rows: Rows) -> Series:
    term, visits = series.term, series.visits
    assert visits is not None
    if len(visits) > limits.VISITS:
        raise MixtestError(
            f"{term.label} has {len(visits):,} different visits; the limit is {limits.VISITS}. "
            "Name the planned visit rather than the exact time, or use ar1()."
        )
    if len(twice := np.flatnonzero(series.gaps == 0)):
        raise MixtestError(
            f"{term.label}: a group has the visit {visits[series.times[twice[0]]]} twice, at index "
            f"{rows.index[twice[0]]}. Keep one row for each group and visit, or check the grouping."
        )
    if len(apart := np.argwhere(series.together == 0)):
        first, second = visits[apart[0]]
        raise MixtestError(
            f"{term.label}: no group has both the visits {first} and {second}, so their "
            "correlation cannot be estimated. Merge or leave out one of them, or use ar1() or "
            "exchangeable()."
        )
    return series
