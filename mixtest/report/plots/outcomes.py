"""Plots of a scan over outcomes: a coefficient's profile, and the evidence at each outcome."""

import math
from typing import Any

import numpy as np
import pandas as pd

from mixtest.report.plots.style import PALETTE, Axes, Figure, panels

_MOST_TICKS = 6


def plot_outcomes(
    table: pd.DataFrame,
    log10_p: np.ndarray,
    windows: pd.DataFrame,
    term: str,
    alpha: float,
    level: float,
    ax: Any = None,
) -> Figure:
    """The coefficient with its band if the table has one, and then -log10 p.

    `windows` holds the `start` and `length` of the flagged windows.
    """
    figure, axes = panels(ax, 2 if "lower" in table else 1)
    if "lower" in table:
        _profile(axes[0], table, term, level)
    _evidence(axes[-1], log10_p, windows, alpha)
    ticks = np.unique(np.linspace(0, len(table) - 1, _MOST_TICKS).round().astype(int))
    for panel in axes:
        panel.set_xticks(ticks, [str(name) for name in table.outcome.iloc[ticks]])
        panel.set_xlabel("outcome")
        panel.set_title(term, fontsize="medium")
    return figure


def _profile(panel: Axes, table: pd.DataFrame, term: str, level: float) -> None:
    places, label = np.arange(len(table)), f"{level:.0%} pointwise band"
    lower, upper = table[["lower", "upper"]].replace([-np.inf, np.inf], np.nan).to_numpy().T
    panel.fill_between(places, lower, upper, color=PALETTE[0], alpha=0.2, lw=0, label=label)
    panel.plot(places, table.estimate, color=PALETTE[0])
    panel.axhline(0, color="0.4", linewidth=0.8)
    panel.set_ylabel(f"coefficient of {term}")
    panel.legend(frameon=False, fontsize="small")


def _evidence(panel: Axes, log10_p: np.ndarray, windows: pd.DataFrame, alpha: float) -> None:
    covered = np.zeros(len(log10_p) + 2, dtype=int)
    for start, length in zip(windows.start, windows.length, strict=True):
        covered[start + 1 : start + length + 1] = 1
    for index, (start, end) in enumerate(np.flatnonzero(np.diff(covered)).reshape(-1, 2) - 0.5):
        label = None if index else "flagged windows"
        panel.axvspan(start, end, color=PALETTE[4], alpha=0.25, lw=0, label=label)
    panel.plot(np.arange(len(log10_p)), -log10_p, ".-", color=PALETTE[0], markersize=3)
    bonferroni = -math.log10(alpha / np.isfinite(log10_p).sum())
    panel.axhline(-math.log10(alpha), color="black", ls="--", lw=0.9, label=f"p = {alpha:g}")
    panel.axhline(bonferroni, color="black", ls=":", lw=0.9, label="Bonferroni")
    panel.set_ylabel("-log10 p")
    panel.set_ylim(0, 1.2 * max(bonferroni, -np.nanmin(log10_p)))
    panel.legend(frameon=False, fontsize="small", ncols=3, loc="upper center", columnspacing=1)
