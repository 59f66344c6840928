"""The picture of a null law beside the chi-square that is usually taken for it."""

from typing import Any

import numpy as np
from scipy import special

from mixtest.report.plots.style import PALETTE, Figure, panels

_BINS = 40
_LEVEL = 0.05


def plot_null(
    draws: np.ndarray, observed: float, degrees: int, method: str, title: str, ax: Any = None
) -> Figure:
    """Shares of draws per bin, the mass at 0 as a bar of its own, and the chi-square's shares.

    `degrees` is 0 for a statistic that nobody would refer to a chi-square.
    """
    figure, (panel,) = panels(ax)
    draws = draws[np.isfinite(draws)]
    usual = special.chdtri(degrees, _LEVEL) if degrees else 0.0
    low, high = min(np.quantile(draws, 0.001), 0), max(np.quantile(draws, 0.997), 1.5 * usual)
    shown = observed <= 3 * high
    edges = np.linspace(low, max(high, 1.08 * observed) if shown else high, _BINS + 1)
    width, atom = edges[1] - edges[0], float(np.mean(draws == 0))
    shares = np.histogram(draws[draws != 0], edges)[0] / len(draws)
    cut = f"5% above {np.quantile(draws, 1 - _LEVEL):.3g}"
    panel.stairs(shares, edges, fill=True, color=PALETTE[5], label=f"null law: {cut}")
    if atom > 0.001:
        label = f"null mass at exactly 0: {atom:.0%}"
        panel.bar(-0.7 * width, atom, width, color=PALETTE[0], label=label)
    if degrees:
        expected = np.diff(special.chdtr(degrees, np.maximum(edges, 0)))
        label = f"usual chi-square({degrees}): 5% above {usual:.3g}"
        panel.stairs(expected, edges, baseline=None, color=PALETTE[1], linewidth=1.6, label=label)
    label = f"observed: {observed:.4g}" + ("" if shown else ", far to the right")
    panel.axvline(observed if shown else np.nan, color=PALETTE[6], linestyle="--", label=label)
    panel.set_title(title, fontsize="medium")
    panel.set(xlabel=f"{method} statistic", ylabel="probability")
    panel.legend(fontsize="small", loc="upper right", framealpha=1, edgecolor="none")
    return figure
