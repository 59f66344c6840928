"""The tables of marginal means and of their differences."""

from dataclasses import dataclass
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from mixtest import limits
from mixtest.errors import MixtestError, listing, shown, warn
from mixtest.fitting.links import Link
from mixtest.inference.fixed.adjustments import ADJUSTMENTS, Family
from mixtest.inference.fixed.estimable import obstacles, reason
from mixtest.inference.fixed.grid import Grid
from mixtest.inference.fixed.law import MeanLaw, t_quantile

_OWN_COLUMNS = ("contrast", "estimate", "std_error", "df", "statistic", "p_value", "lower", "upper")


@dataclass(frozen=True, eq=False)
class Combinations:
    """Some linear combinations on the link's scale. Those that the `notes` name are NaN."""

    rows: np.ndarray
    estimates: np.ndarray
    errors: np.ndarray
    degrees: np.ndarray
    notes: list[str]

    @classmethod
    def of(cls, grid: Grid, law: MeanLaw, weights: np.ndarray, names: list[str]) -> "Combinations":
        offsets, offered, penalised = grid.parts(weights)
        rows, notes = np.hstack([offered[:, grid.design.span.kept], penalised]), []
        found = obstacles(grid.design, offered)
        if len(missing := np.flatnonzero(found.any(axis=1))):
            rows[missing] = np.nan
            notes.append(
                f"Not estimable: {listing((names[j] for j in missing), most=5)}. "
                f"{reason(grid.design, found)} Use by= or at= to keep to the cells that have data."
            )
            warn(notes[0])
        estimates = offsets[:, 0] + law.estimates(rows)
        degrees = np.where(np.isnan(estimates), np.nan, law.degrees(rows))
        return cls(rows, estimates, law.errors(rows), degrees, notes)

    def columns(self, critical: np.ndarray, link: Link) -> dict[str, np.ndarray]:
        """Intervals are made on the link's scale; standard errors follow by the delta method."""
        return {
            "estimate": link.mean(self.estimates),
            "std_error": self.errors * link.slope(self.estimates),
            "df": self.degrees,
            "lower": link.mean(self.estimates - critical * self.errors),
            "upper": link.mean(self.estimates + critical * self.errors),
        }


def means_table(grid: Grid, law: MeanLaw, level: float, link: Link) -> tuple[Any, list[str]]:
    """The table, and why any mean is missing."""
    found = Combinations.of(grid, law, grid.combinations, _names(grid.labels))
    columns = found.columns(t_quantile(found.degrees, 1 - level), link)
    return _shown(grid.labels).assign(**columns), found.notes


def contrasts_table(
    grid: Grid, law: MeanLaw, against: Any, adjust: str, level: float, link: Link
) -> tuple[Any, list[str]]:
    """Each group of `by` is a family of its own. With the log as `link`, these are ratios."""
    names = _names(grid.labels[[one.heading for one in grid.terms]][: grid.width])
    first, second = _pairs(grid, names, against)
    starts = np.arange(0, len(grid.labels), grid.width).repeat(len(first))
    left, right = (starts + np.resize(side, len(starts)) for side in (first, second))
    sign = "/" if link.name == "log" else "-"
    names = [f"({name})" if set(name) & set("-/") else name for name in names]
    contrasts = [f"{names[i]} {sign} {names[j]}" for i, j in zip(first, second, strict=True)]
    contrasts *= len(starts) // len(first)
    groups = grid.labels[[one.heading for one in grid.by]].iloc[starts].reset_index(drop=True)
    where = [f" at {name}" for name in _names(groups)] if grid.by else [""] * len(groups)
    weights = grid.combinations[left] - grid.combinations[right]
    found = Combinations.of(grid, law, weights, list(map(str.__add__, contrasts, where)))
    with np.errstate(divide="ignore", invalid="ignore"):
        statistics = np.where(found.errors > 0, found.estimates / found.errors, np.nan)
    p_values, critical = np.full((2, len(statistics)), np.nan)
    critical[found.errors == 0] = 0
    for places in np.arange(len(starts)).reshape(-1, len(first)):
        if len(own := places[np.isfinite(statistics[places])]):
            kind = ADJUSTMENTS[adjust] if len(own) > 1 else Family
            means, joint = len({*left[own], *right[own]}), partial(law.joint, found.rows[own])
            family = kind(statistics[own], found.degrees[own], means, joint)
            p_values[own], critical[own] = family.p_values(), family.critical_values(1 - level)
    columns = found.columns(critical, link) | {"statistic": statistics, "p_value": p_values}
    table = _shown(groups).assign(**{name: columns[name] for name in _OWN_COLUMNS[1:]})
    table.insert(0, "contrast", contrasts)
    return table, found.notes


def _pairs(grid: Grid, names: list[str], against: Any) -> np.ndarray:
    """Each side's place in its group of means: earlier less later, or each less `against`."""
    if grid.width == 1:
        one = grid.terms[0]
        advice = (
            "Name a factor" if one.is_factor else f"Give values, as in at={{{one.name!r}: [0, 1]}}"
        )
        raise MixtestError(f"{one.name} has a single value here, and so no contrasts. {advice}.")
    if against is None:
        count = len(grid.labels) * (grid.width - 1) // 2
        advice = "Compare with one level by against=, or within the groups of by=."
        limits.check_dense("The contrasts", count, grid.combinations.shape[1], advice)
        return np.array(list(combinations(range(grid.width), 2))).T
    given = list(against) if isinstance(against, list | tuple) else [against]
    if len(given) == len(grid.terms):
        places = [
            one.place("against=", label) for one, label in zip(grid.terms, given, strict=True)
        ]
        control = int(np.ravel_multi_index(places, [len(one) for one in grid.terms]))
    elif isinstance(against, str) and against in names:
        control = names.index(against)
    else:
        wanted = listing(one.name for one in grid.terms)
        raise MixtestError(f"against= needs a level for each of {wanted}, not {shown(against)}.")
    others = np.delete(np.arange(grid.width), control)
    return np.array([others, np.full(len(others), control)])


def _names(labels: pd.DataFrame) -> list[str]:
    """Numbers would say little without their column's name."""
    parts = [
        [f"{name}={_text(one)}" if column.dtype.kind in "iufb" else str(one) for one in column]
        for name, column in labels.items()
    ]
    return [" ".join(row) for row in zip(*parts, strict=True)]


def _text(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _shown(labels: pd.DataFrame) -> pd.DataFrame:
    """A factor that has the name of one of the table's own columns gets an underscore."""
    return labels.rename(columns=lambda name: f"{name}_" if name in _OWN_COLUMNS else name)
