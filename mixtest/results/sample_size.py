"""What `sample_size` returns."""

import html
from typing import Any

from mixtest.inference.power.sizes.answer import Answer
from mixtest.inference.power.sizes.curve import Curve
from mixtest.matrices.wording import marginality_notes
from mixtest.report.layout import wrap
from mixtest.report.narrow_table import Table
from mixtest.report.plots.power import plot_power
from mixtest.report.plots.style import Figure


class SampleSize(Table):
    """`units, n_obs, power, power_error` by size, with the answer printed below.

    A table that is made from this one, such as a slice, has the columns but not the answer.

    Attributes:
        needed: The smallest number of units that reaches the target; None if none does.
        needed_interval: Its 95% interval of Monte Carlo error, which says nothing of error in the
            assumed effect and variances. An end is None if it lies beyond the table.
        target: The power that was asked for.
        grouping: The column that names the units.
    """

    _metadata = ["needed", "needed_interval", "target", "grouping", "_sentences"]  # noqa: RUF012

    needed: int | None = None
    needed_interval: tuple[int | None, int | None] = (None, None)
    target: float = 0.8
    grouping: str = "units"
    _sentences: tuple[str, ...] = ()

    def plot(self, ax: Any = None) -> Figure:
        """Draw the power against the number of units, with the target and the answer."""
        return plot_power(self, self.grouping, self.target, self.needed, ax)

    def __repr__(self) -> str:
        table = repr(Table(self).round({"power": 4, "power_error": 4}))
        return "\n".join([table, "", *wrap(" ".join(self._sentences), later="")]).rstrip()

    def _repr_html_(self) -> str | None:
        table = super()._repr_html_()
        return table and f"{table}\n<p>{html.escape(' '.join(self._sentences))}</p>"


def sample_size_table(curve: Curve, answer: Answer, target: float, listed: bool) -> SampleSize:
    """`listed` says that only the user's sizes were tried."""
    rows = [(p.size, curve.units.n_obs(p.size), p.power, p.error) for p in answer.points]
    table = SampleSize(rows, columns=["units", "n_obs", "power", "power_error"])
    table.needed, table.needed_interval = answer.needed, answer.limits
    table.target, table.grouping = target, curve.units.name
    remarks = [*_crossed(curve), *marginality_notes(curve.truth.hypothesis)]
    table._sentences = (*conclusion(curve, answer, target, listed), *remarks)
    return table


def conclusion(curve: Curve, answer: Answer, target: float, listed: bool) -> list[str]:
    """The answer in words."""
    name, needed, (low, high) = curve.units.name, answer.needed, answer.limits
    if needed is None:
        most = answer.points[-1].size
        return [
            f"A power of {target:g} is not reached with {most:,} levels of {name}.",
            answer.reason,
        ]
    start = "Of the sizes listed, a" if listed else "A"
    found = [
        f"{start} power of {target:g} needs {needed:,} levels of {name}, in all "
        f"{curve.units.n_obs(needed):,} rows."
    ]
    # Without simulation the error is that of the choice among unlike units, which draws= leaves.
    near = [point for point in answer.points if (low or 0) <= point.size <= (high or point.size)]
    advice = "; draws= narrows that" * any(point.simulated for point in near)
    if high is None:
        found.append(f"Within Monte Carlo error it is {low:,} or more{advice}.")
    elif low != high:
        found.append(f"Within Monte Carlo error it is {low:,} to {high:,}{advice}.")
    if needed == answer.points[0].size and not listed:
        found.append("Fewer cannot be tested.")
    return found


def _crossed(curve: Curve) -> list[str]:
    groups = {part.group: len(part.levels) for part in curve.crossed}
    return [f"The {count:,} levels of {group} do not grow." for group, count in groups.items()]
