"""The tables of docs/sizes.md, from the stored results."""

import pandas as pd

from benchmarks.calibration.cells import Cell, run_cells
from benchmarks.calibration.rates import short, sizes
from benchmarks.calibration.studies import size_elr, size_gqlr, size_score
from benchmarks.pages import write_table

PAGE = "sizes.md"


def write_method_page() -> None:
    _scores()
    _empirical()
    _curves()


def _found(cells: list[Cell]) -> pd.DataFrame:
    found = run_cells(cells, most=0)
    return found.assign(shown=[sizes(row) for row in found.itertuples()])


def _wide(name: str, found: pd.DataFrame, prefix: str = "") -> None:
    table = found.set_index(["cell", "test"]).shown.unstack(sort=False)
    table.index = table.index.str.removeprefix(prefix).rename("Design")
    write_table(PAGE, name, table.reset_index())


def _scores() -> None:
    found = _found(size_score.CELLS)
    noted, limit = found.test == "spread note", found.cell.str.startswith("limit")
    found.loc[noted, "shown"] = found.at_05.map(short)
    found["test"] = found.test.str.removesuffix(", asymptotic")
    _wide("scores", found[~limit])
    _wide("limits", found[limit & ~noted], "limit, ")


def _empirical() -> None:
    found = _found(size_elr.CELLS)
    # The paper's threshold has no level to set, so it has one rate.
    found.loc[found.test.str.endswith("threshold"), "shown"] = found.at_05.map(short)
    scans = found.cell.str.startswith("scan")
    _wide("elr", found[~scans])
    _wide("elr scans", found[scans].assign(test=found.test.str.removeprefix("scan ")), "scan of ")


def _curves() -> None:
    found = _found(size_gqlr.CELLS)
    means = found.set_index(["cell", "test"])["mean"].unstack()
    coarse = found.test.isin(size_gqlr.COARSE)
    found.loc[coarse, "shown"] = found.shown.str.replace(r" / [.\d]+", "", regex=True)
    tests = found[found.test.str.startswith("gqlr")]
    tests = tests.assign(
        test=tests.test.str.removeprefix("gqlr").str.strip().replace("", "default")
    )
    rows = []
    for row in tests.itertuples():
        noted, silent = means.loc[row.cell, ["noted", "silent"]]
        shown = row.test == "default" and pd.notna(noted)
        extra = (f"{noted:.0%}", short(silent)) if shown else ("", "")
        rows.append((row.cell, row.test, row.shown, *extra))
    columns = ["Design", "Test", "Size", "Noted as skewed", "Rejects without that note"]
    write_table(PAGE, "gqlr", pd.DataFrame(rows, columns=columns))
