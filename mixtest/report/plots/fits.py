"""Plots of a fit: its curves, or its predicted random effects."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from mixtest.errors import MixtestError
from mixtest.report.plots.style import PALETTE, Axes, Figure, panels

_LINES = ("-", "--", "-.", ":")
_MOST_QUANTILES, _TAIL = 2_000, 200


def plot_curves(curves: pd.DataFrame, response: str, level: float, ax: Any = None) -> Figure:
    """A panel per term of `Fit.curves()`. Curves without bands are those of random levels."""
    terms = list(curves.groupby("term", sort=False))
    figure, axes = panels(ax, len(terms))
    for panel, (term, table) in zip(axes, terms, strict=True):
        lines = list(table.groupby("by", sort=False))
        if table.lower.isna().all() and len(lines) > 1:
            _draw_levels(panel, str(term), [line for _, line in lines], response)
            continue
        for index, (name, line) in enumerate(lines):
            colour, style = PALETTE[index % len(PALETTE)], _LINES[index % len(_LINES)]
            panel.fill_between(line["at"], line.lower, line.upper, color=colour, alpha=0.18, lw=0)
            panel.plot(line["at"], line.estimate, style, color=colour, label=str(name))
        by = lines[0][0] if len(lines) == 1 else ""
        if by:
            panel.axhline(0, color="0.4", linewidth=0.8)
        if len(lines) > 1:
            panel.legend(frameon=False, fontsize="small")
        panel.set_title(f"{term}\n{level:.0%} pointwise band", fontsize="medium")
        panel.set(xlabel=table.variable.iloc[0], ylabel=f"effect of {by}" if by else response)
    return figure


def _draw_levels(panel: Axes, term: str, lines: list[pd.DataFrame], response: str) -> None:
    panel.axhline(0, color="0.4", linewidth=0.8)
    opacity = min(1, 4 / np.sqrt(len(lines)))
    for line in lines:
        panel.plot(line["at"], line.estimate, color=PALETTE[0], alpha=opacity, linewidth=0.8)
    panel.set_title(f"{term}\npredicted curves of {len(lines)} levels", fontsize="medium")
    panel.set(xlabel=lines[0].variable.iloc[0], ylabel=f"deviation in {response}")


def plot_effects(effects: pd.DataFrame, ax: Any = None) -> Figure:
    """A normal quantile plot per effect of `Fit.random_effects()`."""
    parts = list(effects.groupby(["group", "effect"], sort=False))
    if not parts:
        raise MixtestError(
            "The model has no smooth and no random term, so there is nothing to plot."
        )
    figure, axes = panels(ax, len(parts))
    for panel, ((group, effect), table) in zip(axes, parts, strict=True):
        draw_effects(panel, group, effect, table.estimate.to_numpy())
    return figure


def draw_effects(panel: Axes, group: object, effect: object, estimates: np.ndarray) -> None:
    flat = "" if estimates.any() else ", whose variance is 0"
    draw_quantiles(panel, estimates, f"{effect} by {group}{flat}", "predicted effect")


def draw_quantiles(panel: Axes, values: np.ndarray, title: str, label: str) -> None:
    """A normal quantile plot. Of many values, the middle is thinned where points would overlap."""
    ordered, ranks = np.sort(values), np.arange(len(values))
    if len(ranks) > _MOST_QUANTILES:
        low = np.geomspace(_TAIL, len(ranks) // 2, _MOST_QUANTILES // 2 - _TAIL).astype(int)
        low = np.r_[:_TAIL, low]
        ranks = np.unique(np.r_[low, len(ranks) - 1 - low])
    normal = ndtri((ranks + 0.5) / len(ordered))
    panel.plot(normal, ordered.mean() + ordered.std() * normal, color="0.4", linewidth=0.8)
    panel.plot(normal, ordered[ranks], "o", color=PALETTE[0], markersize=4)
    panel.set_title(title, fontsize="medium")
    panel.set(xlabel="normal quantile", ylabel=label)


def plot_variogram(table: pd.DataFrame, time: str, group: str | None, ax: Any = None) -> Figure:
    """The observed variogram, with two standard errors, and the fitted one."""
    figure, (panel,) = panels(ax)
    bars = ", ± 2 SE" * bool(table.error.notna().any())
    panel.plot(table.lag, table.fitted, "-_", color=PALETTE[1], label="fitted")
    panel.errorbar(
        table.lag, table.observed, 2 * table.error.fillna(0), fmt="o", color=PALETTE[0],
        markersize=4, linewidth=0.8, label=f"residuals{bars}",
    )  # fmt: skip
    panel.set_title(f"Variogram within {group}" if group else "Variogram", fontsize="medium")
    panel.set(xlabel=f"lag in {time}", ylabel="half the squared difference")
    panel.update_datalim([(0, 0)])
    panel.autoscale_view()
    panel.legend(frameon=False, fontsize="small", loc="lower right")
    return figure
