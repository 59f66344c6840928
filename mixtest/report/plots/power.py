"""The picture of a power curve, with its target and the size that reaches it."""

from typing import Any

import pandas as pd

from mixtest.report.plots.style import PALETTE, Figure, panels

# Sizes that span more than this factor get a logarithmic axis.
_WIDE = 40


def plot_power(
    table: pd.DataFrame, grouping: str, target: float, needed: int | None, ax: Any = None
) -> Figure:
    """The power against the `units`, with bars of two Monte Carlo standard errors."""
    figure, (panel,) = panels(ax)
    from matplotlib.ticker import MaxNLocator

    sizes, power, errors = (table[name].to_numpy() for name in ("units", "power", "power_error"))
    panel.plot(sizes, power, color=PALETTE[0], marker="o", markersize=3.5, label="power")
    if errors.any():
        panel.vlines(sizes, power - 2 * errors, power + 2 * errors, color=PALETTE[0], linewidth=1)
    label = f"target: {target:g}" + ", not reached" * (needed is None)
    panel.axhline(target, color=PALETTE[6], linestyle="--", linewidth=1, label=label)
    if needed is not None:
        panel.axvline(needed, color=PALETTE[1], linewidth=1.2, label=f"needed: {needed:,}")
    if sizes.max() > _WIDE * sizes.min():
        panel.set_xscale("log")
    else:
        panel.set_xlim(left=0)
        panel.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    panel.set(xlabel=f"levels of {grouping}", ylabel="power", ylim=(0, 1.02))
    panel.legend(fontsize="small", loc="best", framealpha=1, edgecolor="none")
    return figure
