"""What all plots share: their colours, and the axes they draw on."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from mixtest.errors import MixtestError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
else:  # for annotations, which must not cost the import
    Axes = Figure = Any

# Okabe and Ito's colour-blind-safe palette; yellow, which is faint on white, comes last.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442")

_PANELS_PER_ROW = 3
_PANEL_INCHES = (4.8, 3.6)


def panels(
    ax: Axes | Sequence[Axes] | np.ndarray | None, count: int = 1
) -> tuple[Figure, list[Axes]]:
    """A figure and `count` axes: the first of those given, or else new ones."""
    if ax is None:
        return _new_panels(count)
    from matplotlib.axes import Axes

    given = list(np.ravel(np.asarray(ax, dtype=object)))
    if not all(isinstance(axes, Axes) for axes in given):
        raise MixtestError(
            f"ax must be a Matplotlib Axes or a sequence of them, not {type(ax).__name__}."
        )
    if len(given) < max(count, 1):
        raise MixtestError(
            f"This plot needs {count} axes, but ax holds {len(given)}. "
            f"Pass the axes of plt.subplots(1, {count}), or leave ax out."
        )
    # The figure of a subfigure is the whole figure, which is the one that can be saved.
    return cast("Figure", given[0].figure.figure), given[:count]


def _new_panels(count: int) -> tuple[Figure, list[Axes]]:
    import matplotlib.pyplot as plt

    rows = max(1, math.ceil(count / _PANELS_PER_ROW))
    columns = max(1, math.ceil(count / rows))
    width, height = _PANEL_INCHES
    figure = plt.figure(figsize=(width * columns, height * rows), layout="constrained")
    axes = [figure.add_subplot(rows, columns, place + 1) for place in range(count)]
    for panel in axes:
        panel.set_prop_cycle(color=PALETTE)
    return figure, axes
