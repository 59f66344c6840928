"""Plots of a marker scan: p-values along the genome, and against their null quantiles."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from mixtest.errors import MixtestError
from mixtest.report.plots.style import PALETTE, Figure, panels

_LOG_P = r"$-\log_{10} p$"
_DOTS: dict[str, Any] = {"marker": ".", "linestyle": "", "markersize": 4, "rasterized": True}
_SMALLEST_SHOWN = 2_000
_MOST_LABELS = 12


def plot_manhattan(table: pd.DataFrame, alpha: float, ax: Any = None) -> Figure:
    """By chromosome and position if the table has them, or else in its order."""
    _tested(table)
    figure, (panel,) = panels(ax)
    heights = -np.log10(table["p_value"].to_numpy())
    if "chromosome" in table:
        start, middles, positions = 0.0, {}, table["position"].to_numpy(float)
        members = table.groupby("chromosome").indices
        for index, name in enumerate(sorted(members, key=_natural)):
            own = positions[members[name]]
            own = own - own.min() if np.ptp(own) else np.arange(len(own))
            panel.plot(start + own, heights[members[name]], color=PALETTE[index % 2 * 5], **_DOTS)
            middles[name] = start + own.max() / 2
            start += 1.05 * own.max() + 1
        names = list(middles)[:: -(-len(middles) // _MOST_LABELS)]
        panel.set_xticks([middles[name] for name in names], names, fontsize="small")
    else:
        panel.plot(heights, color=PALETTE[0], **_DOTS)
    panel.axhline(-np.log10(alpha), color=PALETTE[1], linestyle="--", lw=1, label=f"p = {alpha:g}")
    panel.legend(frameon=False, fontsize="small")
    panel.set(xlabel="chromosome" if "chromosome" in table else "marker", ylabel=_LOG_P)
    panel.set_ylim(bottom=0)
    return figure


def plot_quantiles(table: pd.DataFrame, inflation: float, ax: Any = None) -> Figure:
    """With a pointwise band for independent null markers. Large p-values are thinned."""
    ordered = np.sort(_tested(table))
    count = len(ordered)
    spaced = np.geomspace(1, count, _SMALLEST_SHOWN).round().astype(int)
    ranks = np.union1d(np.arange(1, min(count, _SMALLEST_SHOWN) + 1), spaced)
    expected = -np.log10(ranks / (count + 1))
    band = (-np.log10(betaincinv(ranks, count + 1 - ranks, side)) for side in (0.025, 0.975))
    figure, (panel,) = panels(ax)
    panel.fill_between(expected, *band, color="0.85", linewidth=0, label="95% band under the null")
    panel.plot(expected, expected, color="0.4", linewidth=0.8)
    label = "markers" if np.isnan(inflation) else f"markers, inflation {inflation:.3f}"
    panel.plot(expected, -np.log10(ordered[ranks - 1]), color=PALETTE[0], label=label, **_DOTS)
    panel.legend(frameon=False, fontsize="small", loc="upper left")
    panel.set(xlabel=f"expected {_LOG_P}", ylabel=f"observed {_LOG_P}")
    return figure


def _tested(table: pd.DataFrame) -> np.ndarray:
    p_values = table["p_value"].dropna().to_numpy()
    if not len(p_values):
        raise MixtestError("No marker has a p-value to plot. The table's notes say why.")
    return p_values


def _natural(chromosome: str) -> tuple[float, str]:
    number = chromosome.lower().removeprefix("chr")
    return (int(number) if number.isdecimal() else np.inf, number)
