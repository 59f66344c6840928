"""The panels that judge a fit by its residuals and its predicted effects."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mixtest.report.plots.fits import draw_effects, draw_quantiles
from mixtest.report.plots.style import PALETTE, Axes, Figure, panels

_MOST_EFFECTS = 5
_MOST_POINTS = 4_000
_EXTREMES = 20
_MOST_BINS, _ROWS_IN_A_BIN = 20, 25


@dataclass(frozen=True, eq=False)
class Residuals:
    """Standardised `values` and the `fitted` ones, each with what its axis is called."""

    values: np.ndarray
    label: str
    fitted: np.ndarray
    fitted_label: str


def plot_residuals(
    residuals: Residuals,
    effects: pd.DataFrame,
    variogram: Callable[[Axes], object] | None,
    ax: Any = None,
) -> Figure:
    """Three panels of residuals, one for each of the first few effects, and any variogram."""
    parts = list(effects.groupby(["group", "effect"], sort=False))
    shown = parts[:_MOST_EFFECTS]
    figure, axes = panels(ax, 3 + len(shown) + (variogram is not None))
    values, label = residuals.values, residuals.label

    axes[0].axhline(0, color="0.4", linewidth=0.8)
    _against_fitted(axes[0], residuals, values, "Residuals against fitted values", label)
    draw_quantiles(axes[1], values, "Normal quantiles of the residuals", label)
    root = np.sqrt(np.abs(values))
    _against_fitted(axes[2], residuals, root, "Spread against fitted values", f"√|{label}|")
    for panel, ((group, effect), table) in zip(axes[3:], shown, strict=False):
        draw_effects(panel, group, effect, table.estimate.to_numpy())
    if len(parts) > len(shown):
        last = axes[2 + len(shown)]
        more = f"{last.get_title()}\n({len(parts) - len(shown)} more effects are not shown)"
        last.set_title(more, fontsize="medium")
    if variogram is not None:
        variogram(axes[-1])
    return figure


def _against_fitted(
    panel: Axes, residuals: Residuals, heights: np.ndarray, title: str, label: str
) -> None:
    """Of many rows, a sample and the extremes are drawn. The means in bins are of all rows."""
    order, count = np.argsort(residuals.fitted, kind="stable"), len(heights)
    fitted, heights = residuals.fitted[order], heights[order]
    rows = np.arange(count)
    if count > _MOST_POINTS:
        ranked = np.argpartition(heights, [_EXTREMES, count - _EXTREMES])
        sample = np.random.default_rng(0).choice(count, _MOST_POINTS, replace=False)
        rows = np.unique(np.r_[sample, ranked[:_EXTREMES], ranked[-_EXTREMES:], 0, count - 1])
        title += f"\n({_MOST_POINTS:,} of {count:,} rows, and the extremes)"
    size, alpha = (4, 0.6) if count < 500 else (2.5, 0.3)
    panel.plot(fitted[rows], heights[rows], "o", color=PALETTE[0], ms=size, alpha=alpha, mew=0)

    # Equal fitted values share a bin, so that the order of the rows changes nothing.
    bins = int(np.clip(count // _ROWS_IN_A_BIN, 2, _MOST_BINS))
    codes = np.searchsorted(fitted[np.arange(1, bins) * count // bins], fitted, "right")
    table = pd.DataFrame({"fitted": fitted, "height": heights}).groupby(codes)
    means, bars = table.mean(), 2 * table.height.sem().fillna(0)
    panel.errorbar(
        means.fitted,
        means.height,
        bars,
        color=PALETTE[1],
        marker=".",
        label="mean, ± 2 SE",
        zorder=3,
    )
    panel.legend(frameon=False, fontsize="small", loc="upper right")
    panel.set_title(title, fontsize="medium")
    panel.set(xlabel=residuals.fitted_label, ylabel=label)
