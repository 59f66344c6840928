"""The table that `means` and `contrasts` return, which can draw itself."""

from typing import Any

import pandas as pd
from pandas.plotting import PlotAccessor

from mixtest.errors import MixtestError, listing
from mixtest.report.annotated import Annotated
from mixtest.report.plots.means import plot_contrasts, plot_means


class Means(Annotated):
    """A DataFrame whose `.plot(ax=None)` draws its estimates and intervals, and gives the figure.

    With any other argument, `.plot` is pandas' own.
    """

    @property
    def plot(self) -> "_Plot":
        return _Plot(self)


class _Plot(PlotAccessor):
    def __call__(self, *arguments: Any, **options: Any) -> Any:
        table, known = pd.DataFrame(self._parent), self._parent.attrs
        given = [*arguments, *options.values()]
        if set(options) - {"ax"} or len(given) > 1 or any(isinstance(one, str) for one in given):
            return super().__call__(*arguments, **options)
        if "factors" not in known or table.empty:
            raise MixtestError(
                "Plot a table as means() or contrasts() gave it, or some of its rows."
            )
        wanted = [*known["factors"], "estimate", "lower", "upper"]
        if absent := [name for name in wanted if name not in table]:
            raise MixtestError(f"The plot needs the columns {listing(absent)}. Keep them.")
        ax, words = given[0] if given else None, (known["label"], known["title"])
        if known["factors"][0] == "contrast":
            return plot_contrasts(table, known["factors"][1:], *words, known["ratios"], ax)
        return plot_means(table, known["factors"], *words, ax)
