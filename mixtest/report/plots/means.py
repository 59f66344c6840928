"""Plots of marginal means and of their contrasts, with their intervals."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from mixtest.report.plots.style import PALETTE, Figure, panels

_MARKERS = "os^DvP"
_INCHES_PER_ROW = 0.26


def plot_means(
    table: pd.DataFrame, factors: Sequence[str], label: str, title: str, ax: Any = None
) -> Figure:
    """The means along the last numeric factor, or else the one with most levels."""
    figure, (panel,) = panels(ax)
    numeric = [name for name in factors if table[name].dtype.kind in "iuf"]
    along = max(reversed(numeric or factors), key=lambda name: table[name].nunique())
    rest = [name for name in factors if name != along]
    codes, levels = pd.factorize(table[along])
    places = np.asarray(levels, float) if numeric else np.arange(len(levels), dtype=float)
    step = np.diff(np.sort(places)).min() if len(places) > 1 else 1.0
    lines = list(table.assign(_at=places[codes]).groupby(rest or (lambda _: ""), sort=False))
    for index, (key, line) in enumerate(lines):
        line = line.sort_values("_at")
        shift = (index - (len(lines) - 1) / 2) * step * min(0.08, 0.5 / len(lines))
        panel.errorbar(
            line._at + shift, line.estimate, _reaches(line), color=PALETTE[index % len(PALETTE)],
            marker=_MARKERS[index % len(_MARKERS)], linestyle="-" if rest or numeric else "",
            linewidth=1, markersize=5, capsize=2, label=", ".join(map(str, key)),
        )  # fmt: skip
    if not numeric or len(places) <= 12:
        texts = [f"{one:.4g}" if numeric else str(one) for one in levels]
        turned: dict[str, Any] = (
            {"rotation": 45, "ha": "right"} if sum(map(len, texts)) > 45 else {}
        )
        panel.set_xticks(places, texts, **turned)
    panel.set_xlim(places.min() - step / 2, places.max() + step / 2)
    if rest:
        panel.legend(title=", ".join(rest), frameon=False, fontsize="small")
    panel.set_title(title, fontsize="medium")
    panel.set(xlabel=along, ylabel=label)
    return figure


def plot_contrasts(
    table: pd.DataFrame, by: Sequence[str], label: str, title: str, ratios: bool, ax: Any = None
) -> Figure:
    """A row for each contrast, and a line where there is no difference."""
    figure, (panel,) = panels(ax)
    names = table.contrast.astype(str)
    for name in by:
        names = names + f", {name} " + table[name].astype(str)
    if ax is None:
        height = 1.3 + _INCHES_PER_ROW * max(len(table), 4)
        figure.set_size_inches(4.2 + 0.08 * names.str.len().max(), min(height, 40))
    rows = np.arange(len(table))
    panel.axvline(float(ratios), color="0.4", linewidth=0.8)
    panel.errorbar(
        table.estimate, rows, xerr=_reaches(table), fmt="o", color=PALETTE[0], markersize=5,
        linewidth=1, capsize=2,
    )  # fmt: skip
    if ratios:
        _logarithmic(panel)
    panel.set_yticks(rows, names + np.where(table.estimate.isna(), " (not estimable)", ""))
    panel.set_title(title, fontsize="medium")
    panel.set(xlabel=label, ylim=(len(table) - 0.5, -0.5))
    return figure


def _reaches(table: pd.DataFrame) -> np.ndarray:
    return np.abs([table.estimate - table.lower, table.upper - table.estimate])


def _logarithmic(panel: Any) -> None:
    """With plain numbers as ticks, also where the range is less than a power of ten."""
    from matplotlib import ticker

    panel.set_xscale("log")
    decades = np.ptp(np.log10(panel.get_xlim()))
    spaced = ticker.LogLocator(subs=(1, 2, 5) if decades < 3 else (1,))
    panel.xaxis.set_major_locator(spaced if decades > 1 else ticker.MaxNLocator(6))
    panel.xaxis.set_major_formatter("{x:g}")
    panel.xaxis.set_minor_locator(ticker.NullLocator())
