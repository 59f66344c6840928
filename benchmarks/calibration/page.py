"""The tables and the picture of docs/calibration.md, from the stored results."""

import numpy as np
import pandas as pd

from benchmarks.calibration.cells import Cell, run_cells
from benchmarks.calibration.rates import error, rejected, short, sizes
from benchmarks.calibration.studies import (
    coverage,
    grid,
    predictions,
    size_checks,
    size_counts,
    size_curves,
    size_errors,
    size_fixed,
    size_gaussian,
    size_outcomes,
    size_relatives,
    size_ties,
    thresholds,
)
from benchmarks.pages import write_picture, write_table
from mixtest.report.plots.style import PALETTE, panels

PAGE = "calibration.md"
_SILENT = ["Rejects", "And in silence"]
_ERRORS = {
    "normal": "Normal",
    "gamma": "Skewed",
    "t3": "Heavy-tailed",
    "unequal": "Unequal variances",
}


def write_page() -> None:
    rows = [(row.cell, sizes(row)) for row in run_cells(size_gaussian.CELLS, most=0).itertuples()]
    write_table(PAGE, "defaults", pd.DataFrame(rows, columns=["Design", "Size"]))

    _fixed()
    _intervals()
    _errors()
    _counts()
    _structures()
    _checks()

    found = run_cells(thresholds.CELLS, most=0)
    large = found[found.test == "judged large"].set_index("cell")["mean"]
    rows = [
        (row.cell, row.test, sizes(row), f"{large[row.cell]:.0%}")
        for row in found[found.test != "judged large"].itertuples()
    ]
    columns = ["Design", "Forced reference", "Size", "Judged large"]
    write_table(PAGE, "thresholds", pd.DataFrame(rows, columns=columns))

    found = run_cells(grid.CELLS, most=0)
    found[["design", "errors"]] = found.cell.str.split(", ", expand=True)
    found["shown"] = [
        rejected(row) if row.errors == "power" else sizes(row) for row in found.itertuples()
    ]
    table = found.set_index(["design", "test", "errors"]).shown.unstack(sort=False)
    table = table.loc[list(grid.DESIGNS)].rename(columns=_ERRORS).reset_index()
    write_table(PAGE, "grid", table.rename(columns=str.capitalize))
    _picture(found)


def _fixed() -> None:
    found = run_cells(size_fixed.CELLS, most=0)
    found["size"] = [sizes(row) for row in found.itertuples()]
    table = found.set_index(["cell", "test"])["size"].unstack(sort=False)
    table = table.add_prefix("`").add_suffix("`").rename_axis("Design")
    write_table(PAGE, "fixed", table.reset_index())


def _intervals() -> None:
    for name, study, labels in (
        ("coverage", coverage, ["Interval for", "Design"]),
        ("predictions", predictions, ["Model", "Subjects"]),
    ):
        found = run_cells(study.CELLS, most=0)
        found["shown"] = [_rate(value, False) for value in found["mean"]]
        table = found.set_index(["cell", "test"]).shown.unstack(sort=False)
        table = table.rename(columns=str.capitalize if study is predictions else "`{}`".format)
        table.index = table.index.str.split("; ", expand=True).set_names(labels)
        write_table(PAGE, name, table.reset_index())


def _errors() -> None:
    """Rows are designs, and columns the numbers of subjects."""
    found = run_cells(size_errors.CELLS, most=0)
    drawn = found[found.test == "bootstrap"].set_index("cell")["mean"]
    found, labels = found[found.test == "default"], ["Tested", "Errors", "Visits"]
    table = found.cell.str.split("; ", expand=True).set_axis([*labels, "count"], axis=1)
    table["size"] = [f"{sizes(row)} ({drawn[row.cell]:.0%})" for row in found.itertuples()]
    table = table.groupby([*labels, "count"], sort=False)["size"].first().unstack(sort=False)
    write_table(PAGE, "errors", table.add_suffix(" subjects").reset_index())


def _defaults(name: str, cells: list[Cell], labels: list[str]) -> pd.DataFrame:
    """Write a row for each cell's default test, and give all the cells' measures."""
    found = run_cells(cells, most=0)
    drawn = found[found.test == "bootstrap"].set_index("cell")["mean"]
    rows = [
        (*row.cell.split("; "), sizes(row), f"{drawn[row.cell]:.0%}", row.refused or None)
        for row in found[found.test == "default"].itertuples()
    ]
    columns = [*labels, "Size", "Bootstrap", "Refused"]
    write_table(PAGE, name, pd.DataFrame(rows, columns=columns).dropna(axis=1, how="all"))
    return found


def _structures() -> None:
    _defaults("ties", size_ties.CELLS, ["The null", "Design"])
    _defaults("relatives", size_relatives.CELLS, ["Tested", "Design", "Other variance"])
    found = _defaults("curves", size_curves.CELLS, ["The null, and the design"])
    rows = [(*cell.name.split("; "), *_silent(found, cell.name)) for cell in size_curves.WARNED]
    write_table(PAGE, "bends", pd.DataFrame(rows, columns=["Left out", "Design", *_SILENT]))
    found = run_cells(size_outcomes.CELLS, most=0)
    found["size"] = [sizes(row) for row in found.itertuples()]
    table = found.set_index(["cell", "test"])["size"].unstack(sort=False).rename_axis("design")
    write_table(PAGE, "outcomes", table.reset_index().rename(columns=str.capitalize))


def _counts() -> None:
    found = _defaults("counts", size_counts.CELLS, ["Tested", "Family", "Design"])
    write_table(PAGE, "poisson", pd.DataFrame([_silent(found, "As Poisson")], columns=_SILENT))


def _silent(found: pd.DataFrame, cell: str) -> list[str]:
    wrong = found[found.cell == cell].set_index("test")
    return [_rate(wrong.at_05["plain"], True), _rate(wrong["mean"]["silent"], True)]


def _checks() -> None:
    """A row for each cell. The tests' rates are at .05; the other measures are 0 or 1."""
    found = run_cells(size_checks.CELLS, most=0)
    found["rate"] = found.at_05.where(found.test.isin(["plain", "robust"]), found["mean"])
    table = found.set_index(["cell", "test"]).rate.unstack(sort=False)
    table[["Tested", "Errors", "Subjects"]] = [cell.split("; ") for cell in table.index]
    true = table.Tested == "True"
    usual = (table.Tested == "Slope") & table.Errors.isin(size_checks.ERRORS)
    rates = {"plain": "Default rejects", "silent": "And in silence", "robust": "`robust` rejects"}
    for name, rows, labels, columns in (
        ("silent", usual, ["Errors", "Subjects"], rates),
        ("harder", ~usual & ~true, ["Tested", "Errors"], rates | {"unnoted": "No note at all"}),
        ("warned", true, ["Errors", "Subjects"], rates | {"warned": "Has a note"}),
    ):
        shown = table.loc[rows, labels]
        for column, title in columns.items():
            shown[title] = [_rate(value, name != "warned") for value in table.loc[rows, column]]
        if name == "warned":
            shown = shown.rename(columns={"Errors": "The slope"})
        write_table(PAGE, name, shown)


def _rate(value: float, null: bool) -> str:
    text = "" if np.isnan(value) else short(value)
    return f"**{text}**" if null and value > 0.065 else text


def _picture(found: pd.DataFrame) -> None:
    figure, axes = panels(None, len(grid.DESIGNS))
    figure.set_size_inches(12, 9)
    for design, panel in zip(grid.DESIGNS, axes, strict=True):
        own = found[(found.design == design) & (found.errors != "power")]
        reach = 2 * error(0.05, own.replicates.min())
        panel.axvspan(0.05 - reach, 0.05 + reach, color="0.9")
        for (errors, name), colour, marker in zip(_ERRORS.items(), PALETTE, "o^sx", strict=False):
            part = own[own.errors == errors]
            panel.plot(part.at_05, part.test, marker, color=colour, label=name, fillstyle="none")
        panel.set(title=design, xlabel="size at .05", xlim=(0, max(0.15, 1.05 * own.at_05.max())))
        panel.invert_yaxis()
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False
    )
    write_picture("calibration", figure)
